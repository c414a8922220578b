/* Columns that are multiples of each other, over the rows that have weight. */
#pragma once

#include "linalg/matrix.h"

enum { EMPTY_COLUMN = -1 };

/* Column j is ratio[j] times column first[j], the earliest of its class. That holds exactly or, in
 * a column that is at least a quarter zeros, to rounding. A column of zeros has EMPTY_COLUMN.
 * Among many columns that agree in their first and last entries, a duplicate may be missed. */
bool duplicates_find(const Matrix *x, const double *weights, int32_t *first, double *ratio,
                     Error *error);

/* Whether in every row one of the two columns is 1, and the other 0. */
bool duplicates_are_complements(const Matrix *x, int32_t j, int32_t other);

/* A matrix of the `count` listed columns, without the rows of weight 0, if that is so much smaller
 * that it repays the copy. Otherwise *copy is NULL. */
bool duplicates_compact(const Matrix *x, const double *weights, const int32_t *columns,
                        int32_t count, const Matrix **copy, Arena *arena, Error *error);
