/* Linear constraints as they are collected: from files, and from --monotone. */
#pragma once

#include "io/types/dataset.h"

/* Set `arena`, and leave the rest zero. The arena remembers a lack of memory. */
typedef struct {
    Arena *arena;
    int32_t count;
    struct LinearRow *rows;
    struct LinearEntry *entries; /* row by row */
    int64_t entry_count;
    const char *file; /* of the bounds */
} LinearRows;

/* Starts a row. It has either the line of its bounds, or a label. */
void linear_rows_begin(LinearRows *rows, double lower, double upper, int64_t line,
                       const char *label);

/* Adds an entry to the last row, which has none for that feature yet. */
void linear_rows_put(LinearRows *rows, int32_t feature, double value);

bool linear_rows_finish(const LinearRows *rows, int32_t features, LinearConstraints *linear,
                        Error *error);
