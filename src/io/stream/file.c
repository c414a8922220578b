/* Reading the bytes of a file, and stacking the layers on them. */
#include "io/stream/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/threads.h"

/* With the default of 64 KiB, a pipe's writer and reader would often block on each other. */
enum { PIPE_SIZE = 1 << 20 };

typedef struct {
    int descriptor;
    int64_t remaining;
} File;

static bool fail_to_read(const char *name, Error *error)
{
    return FAIL(error, ERROR_SYSTEM, "%s: %s", name, strerror(errno));
}

static bool read_file(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    File *file = stream->state;
    ssize_t got;
    while ((got = read(file->descriptor, buffer, (size_t)min_int((int64_t)size, file->remaining))) <
           0) {
        if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = file->descriptor, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            return fail_to_read(stream->name, error);
    }
    file->remaining -= got;
    *count = (size_t)got;
    return true;
}

static void close_file(void *file)
{
    close(((File *)file)->descriptor);
}

static Stream *open_file(const char *path, Arena *arena, Error *error)
{
    bool standard = !strcmp(path, "-");
    Stream nothing = {.name = standard ? "standard input" : path, .arena = arena};
    Stream *stream = layer_new(&nothing, read_file, sizeof(File), error);
    if (!stream)
        return NULL;
    stream->below = NULL;
    File *file = stream->state;
    *file = (File){standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC), INT64_MAX};
    if (file->descriptor < 0) {
        fail_to_read(path, error);
        return NULL;
    }
    if (!standard)
        arena_defer(arena, close_file, file);
    if (!arena_ok(arena, error))
        return NULL;
    fcntl(file->descriptor, F_SETPIPE_SZ, PIPE_SIZE);
    stream->descriptor = file->descriptor;
    return stream;
}

static bool is_regular(const Stream *stream)
{
    struct stat status;
    return fstat(stream->descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

static Stream *add_layers(Stream *stream, Error *error)
{
    enum { MOST_WRAPPINGS = 2 }; /* web servers sometimes compress a compressed file */
    for (int i = 0; stream && i < MOST_WRAPPINGS; i++)
        stream = layer_decompress(stream, error);
    stream = stream ? layer_decode(stream, error) : NULL;
    return stream && !stream->binary ? layer_line_ends(stream, true, error) : stream;
}

Stream *stream_open(const char *path, Arena *arena, Error *error)
{
    return add_layers(open_file(path, arena, error), error);
}

Stream *stream_open_live(const char *path, Arena *arena, Error *error)
{
    Stream *stream = open_file(path, arena, error);
    if (stream)
        stream->live = !is_regular(stream);
    return add_layers(stream, error);
}

typedef struct {
    const Reread *file;
    size_t done;
} HeldText;

static bool read_held(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    HeldText *held = stream->state;
    const Reread *file = held->file;
    *count = size < file->length - held->done ? size : file->length - held->done;
    size_t from = held->done;
    held->done += *count;
    if (file->copy)
        return temporary_read(file->copy, (int64_t)from, buffer, *count, error);
    memcpy(buffer, file->text + from, *count);
    return true;
}

static bool hold_text(Reread *file, Stream *stream, Error *error)
{
    file->name = stream->name;
    if (file->folder) {
        file->copy = stream_copy(stream, file->folder, file->arena, error);
        file->length = file->copy ? (size_t)file->copy->size : 0;
        return file->copy;
    }
    for (size_t got = PIPE_SIZE, unchecked = 0; got == PIPE_SIZE; file->length += got) {
        if (!RESERVE(file->arena, file->text, file->length + PIPE_SIZE))
            return FAIL_MEMORY(error);
        if (!stream_read(stream, file->text + file->length, PIPE_SIZE, &got, error) ||
            !memory_check_growth(&unchecked, got, stream->name, error))
            return false;
    }
    return true;
}

Stream *stream_open_again(Reread *file, Arena *arena, Error *error)
{
    if (!file->text && !file->copy) {
        Stream *stream = stream_open(file->path, arena, error);
        /* These names may share their place in the file with an earlier reading. */
        bool shared = !strcmp(file->path, "-") || !strncmp(file->path, "/dev/", strlen("/dev/"));
        if (!stream || (is_regular(stream) && !shared))
            return stream;
        file->binary = stream->binary;
        if (!hold_text(file, file->binary ? stream->below : stream, error))
            return NULL;
    }
    Stream nothing = {.descriptor = -1, .name = file->name, .arena = arena};
    Stream *stream = layer_new(&nothing, read_held, sizeof(HeldText), error);
    if (stream) {
        stream->below = NULL;
        *(HeldText *)stream->state = (HeldText){file, 0};
    }
    return stream && file->binary ? layer_decode(stream, error) : stream;
}

/* Advances `*offset` to the start of a line, unless it is at one. */
static bool align_to_line(const Stream *stream, int64_t *offset, Error *error)
{
    const File *file = stream->state;
    char block[4096];
    for (ssize_t got; *offset > 0; *offset += got) {
        if ((got = pread(file->descriptor, block, sizeof block, *offset - 1)) < 0)
            return fail_to_read(stream->name, error);
        const char *end = memchr(block, '\n', (size_t)got);
        if (end || got == 0) {
            *offset += end ? end - block : -1;
            break;
        }
    }
    return true;
}

/* Refuses all but a regular file of uncompressed UTF-8, and skips any byte order mark. */
static bool require_plain(Stream *stream, int64_t *size, Error *error)
{
    struct stat status;
    if (fstat(((File *)stream->state)->descriptor, &status) != 0)
        return fail_to_read(stream->name, error);
    *size = status.st_size;
    Stream *top = S_ISREG(status.st_mode) ? layer_decompress(stream, error) : NULL;
    if (top == stream)
        top = layer_decode(stream, error);
    if (!top && S_ISREG(status.st_mode))
        return false;
    return top == stream ||
           FAIL(error, ERROR_USAGE,
                "%s: only a regular file of uncompressed UTF-8 can be read in slices",
                stream->name);
}

Stream *stream_open_slice(const char *path, int part, int parts, bool before, Arena *arena,
                          Error *error)
{
    int64_t size = 0;
    Stream *stream = open_file(path, arena, error);
    if (!stream || !require_plain(stream, &size, error))
        return NULL;
    Range range = range_part(size, part, parts);
    if (before)
        range = (Range){0, range.begin};
    if (!align_to_line(stream, &range.begin, error) || !align_to_line(stream, &range.end, error))
        return NULL;
    File *file = stream->state;
    range.begin = max_int(range.begin, (int64_t)stream->begin);
    file->remaining = max_int(0, range.end - range.begin);
    stream->begin = stream->end;
    stream->ended = false;
    if (lseek(file->descriptor, range.begin, SEEK_SET) < 0) {
        fail_to_read(path, error);
        return NULL;
    }
    return layer_line_ends(stream, part == 0 || before, error);
}
