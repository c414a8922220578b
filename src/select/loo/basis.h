/* The directions in which one output's predictor can move near a fit, and the penalty's curvature
 * along each. They are the columns of the active set: the coefficients at no kink and no bound. */
#pragma once

#include "base/threads.h"
#include "problem/problem.h"

typedef struct {
    const Design *design;
    int32_t *column; /* ascending */
    int32_t count;

    /* Where more columns A_P have a positive curvature D than there are rows, they give way to the
     * columns of L, with L L' = A_P D^-1 A_P'. These have the curvature 1, and move z alike. */
    double *factor; /* L', in the upper triangle of rows x rows; else NULL */

    int32_t size;      /* count, and then the rows if there is a factor */
    double *curvature; /* for each of those */
} Basis;

/* The inverse Hessian on some columns. The rows and columns of dependent ones are 0. */
typedef struct {
    const int32_t *column;
    int32_t count;
    double *value;
    int64_t pitch;
} InverseHessian;

/* Lists the active set at x, at the current lambda. Its size is that after basis_reduce. */
bool basis_find(Basis *basis, const Problem *problem, const double *x, int32_t output, Arena *arena,
                Error *error);

/* Makes the factor, if there is to be one. */
bool basis_reduce(Basis *basis, Arena *arena, Error *error);

/* out = these rows of the basis, by columns. */
void basis_rows(const Basis *basis, Range rows, double *out);

/* The non-zeros of a column that has so few that it gives their rows a high leverage; else 0. */
int32_t rare_column_entries(const Design *design, int32_t j);
