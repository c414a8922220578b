/* Upper bounds on the spectral norm of a sparse matrix U. */
#pragma once

#include "linalg/matrix.h"
#include "verify/real.h"

typedef struct {
    Matrix wide;    /* U or its transpose, whichever has fewer occupied rows */
    int32_t *place; /* of each occupied row among those, from 1 */
    int32_t size;   /* their number */
    Real ceiling;   /* a bound that needs no factorisation */
} SparseNorm;

bool sparse_norm_init(SparseNorm *norm, const Matrix *u, Arena *arena, Error *error);

/* Whether the ceiling is at most t, or else t^2 I - UU' has a Cholesky factor. That takes
 * 4 size^2 bytes. */
bool sparse_norm_is_within(const SparseNorm *norm, Real t, bool *within, Error *error);

/* How far the norm may exceed such a t through rounding, as a share of it. */
Real sparse_norm_doubt(const SparseNorm *norm);
