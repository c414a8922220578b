/* The columns of a sorter's runs, one after another. */
#pragma once

#include "io/sort/sorter.h"
#include "linalg/matrix.h"

typedef struct Merge Merge;

/* Of the features from 0 to `features`; the others are dropped. Rows count on from
 * `first_row` of all the files'. */
Merge *merge_open(const Sorter *sorter, Range runs, int32_t first_row, int32_t features,
                  Arena *arena, Error *error);

/* The next column that is not empty: sparse, in doubles and without zeros. It is valid until the
 * next call. Past the last, its count is 0. */
bool merge_next(Merge *merge, int32_t *feature, Column *column, Error *error);
