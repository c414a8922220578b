/* A row of data for a model, and what takes such rows as they are read. */
#pragma once

#include "io/types/dataset.h"

typedef struct {
    const char *file;
    int64_t line;

    /* Entry e is of feature index[e] - base, which the model may lack. */
    const int32_t *index;
    const double *value;
    int64_t count;
    int base;

    const char **copies; /* the options' sides, and then the columns to keep */
    bool decimal_commas; /* as in CopiedCell */

    /* NULL, or the row could not be read. The message may be that of an earlier such row. */
    const Error *fault;
} Row;

typedef struct {
    void *context;

    /* Gets the names of a table's columns to keep, before its rows. */
    bool (*start)(void *context, const char *const *names, int32_t count, Error *error);
    bool (*take)(void *context, const Row *row, Error *error);

    /* Called before any wait for more input. It may take the warnings so far. */
    bool (*flush)(void *context, Error *error);

    /* Gets the data in one piece, where no row is known to be whole before the file's end. */
    bool (*take_whole)(void *context, const Dataset *dataset, Error *error);
} RowSink;
