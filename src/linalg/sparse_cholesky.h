/* Sparse positive definite systems, through CHOLMOD. The matrix is a sum of weighted Gram matrices,
 *
 *     S = sum_b B_b' diag(weight_b) B_b + diag(diagonal),
 *
 * whose pattern is analysed once, and which is factorised again whenever the weights change. */
#pragma once

#include "linalg/matrix.h"

typedef struct SparseCholesky SparseCholesky;

/* Copies and analyses `count` blocks B_b, sparse or dense, of at most `size` columns. The arena
 * frees the result. The analysis forms the pattern of S, so ask sparse_gram_entries first. */
SparseCholesky *sparse_cholesky_new(const Matrix *blocks, int count, int32_t size, Arena *arena,
                                    Error *error);

/* Counts the entries of B'B, but stops soon after `limit`. It needs memory only for a copy of B. */
bool sparse_gram_entries(const Matrix *b, double limit, double *entries, Error *error);

/* What the analysis predicts: the factor's entries, and the operations of one factorisation. */
double sparse_cholesky_entries(const SparseCholesky *cholesky);
double sparse_cholesky_operations(const SparseCholesky *cholesky);

/* weights[b] has a number for each row of block b. NULL, there or for the whole array, means ones;
 * a NULL diagonal means zeros. None may be negative. It is no error, but clears `definite`, where S
 * is not positive definite to working precision; the factor must then not be used. */
bool sparse_cholesky_factor(SparseCholesky *cholesky, const double *const *weights,
                            const double *diagonal, bool *definite, Error *error);

/* b <- S^-1 b, where b is size x k, row by row. */
bool sparse_cholesky_solve(SparseCholesky *cholesky, double *b, int32_t k, Error *error);
