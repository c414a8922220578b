/* Updates of a Cholesky factor R'R, at a cost of size^2 each. Appending a column (a, alpha) to the
 * matrix appends (r, sqrt(alpha - r'r)) to R, where R'r = a. Removing one takes Givens rotations.
 *
 * Gill, Golub, Murray and Saunders, 1974, Methods for modifying matrix factorizations. */
#pragma once

#include "base/arena.h"

typedef struct {
    int32_t size;
    int64_t most;              /* a bound on the size, if one is known, or else 0 */
    int64_t pitch;             /* the distance between columns */
    double *r;                 /* upper triangular, by columns */
    double *rotations, *panel; /* scratch */
} UpdatedCholesky;

bool updated_cholesky_reserve(UpdatedCholesky *factor, int32_t size, Arena *arena, Error *error);

/* Where to write column j of the matrix, down to the diagonal, for the next two functions. */
static inline double *updated_cholesky_column(const UpdatedCholesky *factor, int32_t j)
{
    return factor->r + j * factor->pitch;
}

/* Applies R'^-1 to the first `size` items of the next `count` columns, before they are appended. */
void updated_cholesky_prepare(const UpdatedCholesky *factor, int32_t count);

/* Appends column `size`, unless the matrix would not be positive definite. Its first `solved` items
 * have been through R'^-1 already. */
bool updated_cholesky_append(UpdatedCholesky *factor, int32_t solved);

/* Starts again from the first `size` columns. Ends at size 0 if they are not positive definite. */
void updated_cholesky_factor_all(UpdatedCholesky *factor, int32_t size);

/* Removes the columns at these ascending places. `y`, if given, is R'^-1 b before, and afterwards
 * the same for b without those items. */
void updated_cholesky_remove(UpdatedCholesky *factor, const int32_t *places, int32_t count,
                             double *y);

/* b <- (R'R)^-1 b */
void updated_cholesky_solve(const UpdatedCholesky *factor, double *b);
