#include "io/binary/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/stream/temporary.h"
#include "io/text/input_error.h"

static bool fail_to_read(const BinaryFile *file, Error *error)
{
    return FAIL(error, ERROR_SYSTEM, "%s: %s", file->name, strerror(errno));
}

static bool refuse_change(const BinaryFile *file, Error *error)
{
    return FAIL_AT(error, file->name, 0, "the file changed while it was read");
}

static void close_file(void *file)
{
    close(((BinaryFile *)file)->descriptor);
}

/* Whether the stream's bytes are those of a regular file, from its start. */
static bool is_in_place(const Stream *bytes)
{
    struct stat status;
    return !bytes->below && fstat(bytes->descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
           lseek(bytes->descriptor, 0, SEEK_CUR) == (off_t)layer_available(bytes);
}

static const Temporary *copy_stream(Stream *bytes, const char *folder, Arena *arena, Error *error)
{
    char *block = ALLOC(arena, char, LAYER_BLOCK);
    Temporary *copy = temporary_open(folder, arena, error);
    for (size_t got = LAYER_BLOCK; copy && got == LAYER_BLOCK;)
        if (!stream_read(bytes, block, LAYER_BLOCK, &got, error) ||
            !temporary_append(copy, block, got, error))
            return NULL;
    return copy;
}

BinaryFile *binary_file_open(Stream *stream, const char *folder, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Temporary *copy = NULL;
    BinaryFile *file = ALLOC(arena, BinaryFile, 1);
    if (!arena_ok(arena, error) || (!is_in_place(stream->below) &&
                                    !(copy = copy_stream(stream->below, folder, &scratch, error))))
        return NULL;
    file->name = stream_name(stream);
    file->copied = copy;
    file->descriptor = fcntl(copy ? copy->descriptor : stream->descriptor, F_DUPFD_CLOEXEC, 0);
    struct stat status;
    if (file->descriptor >= 0 && !arena_defer(arena, close_file, file)) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0) {
        fail_to_read(file, error);
        return NULL;
    }
    file->size = status.st_size;
    file->modified = status.st_mtim;
    return file;
}

bool binary_file_read(BinaryFile *file, int64_t offset, void *bytes, int64_t count, Error *error)
{
    int64_t got = read_at(file->descriptor, offset, bytes, (size_t)count);
    if (got < 0)
        return fail_to_read(file, error);
    file->bytes_read += got;
    return got == count || refuse_change(file, error);
}

bool binary_file_unchanged(const BinaryFile *file, Error *error)
{
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return fail_to_read(file, error);
    return (status.st_size == file->size && status.st_mtim.tv_sec == file->modified.tv_sec &&
            status.st_mtim.tv_nsec == file->modified.tv_nsec) ||
           refuse_change(file, error);
}

void binary_file_announce(const BinaryFile *file, int64_t offset, int64_t count)
{
    if (count > 0)
        posix_fadvise(file->descriptor, offset, count, POSIX_FADV_WILLNEED);
}
