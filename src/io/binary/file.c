#include "io/binary/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/scalar.h"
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

BinaryFile *binary_file_open(Stream *stream, const char *folder, Arena *arena, Error *error)
{
    if (is_in_place(stream->below))
        return binary_file_adopt(stream->descriptor, stream_name(stream), arena, error);
    SCOPED_ARENA(scratch);
    const Temporary *copy = stream_copy(stream->below, folder, &scratch, error);
    return copy ? binary_file_adopt(copy->descriptor, stream_name(stream), arena, error) : NULL;
}

BinaryFile *binary_file_adopt(int descriptor, const char *name, Arena *arena, Error *error)
{
    BinaryFile *file = ALLOC(arena, BinaryFile, 1);
    if (!arena_ok(arena, error))
        return NULL;
    file->name = name;
    file->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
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

/* What one call leaves undone is read part by part. */
bool binary_file_scatter(BinaryFile *file, int64_t offset, const struct iovec *parts, int32_t count,
                         Error *error)
{
    int64_t got = max_int(preadv(file->descriptor, parts, count, offset), 0);
    file->bytes_read += got;
    for (const struct iovec *part = parts; part < parts + count; part++) {
        int64_t length = (int64_t)part->iov_len, done = min_int(got, length);
        if (done < length && !binary_file_read(file, offset + done, (char *)part->iov_base + done,
                                               length - done, error))
            return false;
        got -= done;
        offset += length;
    }
    return true;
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
