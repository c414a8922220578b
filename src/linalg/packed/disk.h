/* A matrix that stays in its file, and is read a few columns at a time. */
#pragma once

#include "linalg/packed/packed.h"

/* Its columns are those that Samples.feature lists, and may be empty. Threads may share it. */
typedef struct DiskMatrix {
    int32_t rows, columns;
    void *file;

    /* The room that `read` needs for column j: a multiple of 64 bytes. It reads nothing. */
    int64_t (*room)(const void *file, int32_t j);

    /* Reads the `count` ascending columns first + listed(columns, s) into `room`, which is aligned
     * to 64 bytes, and sets a view of each. A damaged or changed file is an input error. */
    bool (*read)(void *file, int32_t first, const int32_t *columns, int32_t count, void *room,
                 PackedColumn *views, Error *error);

    /* The bytes read from the file so far, over its size. */
    double (*passes)(const void *file);

    /* Says that these columns will soon be read, and does not wait for them. May be NULL. */
    void (*announce)(const void *file, int32_t first, const int32_t *columns, int32_t count);

    /* As `read` for one column, but of the rows [begin, end), which it numbers from 0. It reads
     * little more than those. May be NULL. */
    bool (*read_rows)(void *file, int32_t j, int32_t begin, int32_t end, void *room,
                      PackedColumn *view, Error *error);

    bool by_rows; /* the file holds row after row, so any read may take a whole pass */
} DiskMatrix;
