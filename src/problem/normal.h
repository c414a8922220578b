/* A problem's normal equations, for Newton's method and for least-norm corrections. The design is
 * the problem's, and the maps D_t are its regulariser's, followed by the C of its linear
 * constraints. See linalg/solve/normal/system.h. */
#pragma once

#include "linalg/solve/normal/system.h"
#include "problem/problem.h"

/* Set `problem` and `arena`, and leave the rest zero. */
typedef struct {
    const Problem *problem;
    Arena *arena;
    Matrix term_matrix[2 + MAX_PLUS]; /* the terms', and then the short rows of C */
    const double *hessian_at;
} Normal;

/* v loss''(z) where the loss couples rows, and else nothing. It holds until the next call. */
RowOperator normal_loss_hessian(Normal *normal, const double *z);

/* D_t as a matrix, made on first use; NULL on failure. */
const Matrix *normal_term_matrix(Normal *normal, int t, Error *error);

/* Overwrites b with the solution, once the residual has fallen by the factor `tolerance` or stalls.
 * The caller gives the system's columns S, weights and diagonal; a NULL map_weight leaves the maps
 * out. */
bool normal_solve(Normal *normal, const NormalSystem *system, double tolerance, double *b,
                  Error *error);

/* z <- W z */
void normal_weigh(const Problem *problem, const double *row_weight, double *z);

/* Between a vector over S and one over all columns, whose other entries stay as they are. */
void normal_scatter(const NormalSystem *system, int32_t outputs, const double *y, double *full);
void normal_gather(const NormalSystem *system, int32_t outputs, const double *full, double *y);
