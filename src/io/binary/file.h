/* A binary file that is read at any offset, by any thread. It is never mapped, so a file that
 * shrinks is an error and no crash. */
#pragma once

#include <sys/uio.h>
#include <time.h>

#include "io/stream/stream.h"

typedef struct {
    const char *name;
    int descriptor;
    int64_t size;
    struct timespec modified;
    _Atomic int64_t bytes_read;
} BinaryFile;

/* From an unread binary stream, which may then be closed. A pipe or a compressed file is copied
 * to `folder`, as in temporary_open. The arena closes the file. */
BinaryFile *binary_file_open(Stream *stream, const char *folder, Arena *arena, Error *error);

/* From a descriptor, which may then be closed. */
BinaryFile *binary_file_adopt(int descriptor, const char *name, Arena *arena, Error *error);

/* The bytes must lie within its size. */
bool binary_file_read(BinaryFile *file, int64_t offset, void *bytes, int64_t count, Error *error);

/* The same into at most IOV_MAX buffers, in turn. */
bool binary_file_scatter(BinaryFile *file, int64_t offset, const struct iovec *parts, int32_t count,
                         Error *error);

/* Call it after reading, before what was read is trusted. Replacing the file by another, as an
 * atomic write does, is no change. */
bool binary_file_unchanged(const BinaryFile *file, Error *error);

/* Has the system start to fetch these bytes. */
void binary_file_announce(const BinaryFile *file, int64_t offset, int64_t count);

static inline double binary_file_passes(const BinaryFile *file)
{
    return (double)file->bytes_read / (double)file->size;
}

/* What a DiskMatrix's rooms are multiples of. */
static inline int64_t room_for(int64_t bytes)
{
    return (bytes + 63) / 64 * 64;
}

/* How many of a list's columns, from position s on, are consecutive. */
static inline int32_t run_length(const int32_t *columns, int32_t s, int32_t count)
{
    int32_t end = columns ? s + 1 : count;
    while (end < count && columns[end] == columns[end - 1] + 1)
        end++;
    return end - s;
}
