/* Temporary files. They have no name, so they vanish however the process ends. */
#pragma once

#include "base/arena.h"

typedef struct {
    const char *folder;
    int descriptor;
    int64_t size;
} Temporary;

/* NULL is $TMPDIR, or else /tmp. The arena closes the file. */
Temporary *temporary_open(const char *folder, Arena *arena, Error *error);

bool temporary_write(Temporary *file, int64_t offset, const void *bytes, size_t count,
                     Error *error);
bool temporary_read(const Temporary *file, int64_t offset, void *bytes, size_t count, Error *error);

static inline bool temporary_append(Temporary *file, const void *bytes, size_t count, Error *error)
{
    return temporary_write(file, file->size, bytes, count, error);
}

/* pread until it is done. Returns the bytes read, which are fewer only at the end, or -1. */
int64_t read_at(int descriptor, int64_t offset, void *bytes, size_t count);
