/* Matrix completion and robust PCA:
 *
 *     minimise  sum over the cells of (M - L - S)^2 / 2  +  lambda |L|_*  +  mu |S|_1
 *     maximise  -sum over the cells of (U M + U^2 / 2)   for |U|_2 <= lambda and |U_ij| <= mu
 *
 * L stays in factors, so memory grows with the cells and with (rows + columns) rank. */
#pragma once

#include "solver/solver.h"

/* The most rows, and at once the most columns, with observations for which the gap is closed by a
 * factorisation. Beyond that, a fit ends as stationary, with a gap that is true but wide. */
enum { COMPLETION_PROOF_LIMIT = 60000 };

typedef struct {
    const Matrix *matrix; /* sparse; its entries are the cells. rows + columns <= INT32_MAX */
    double lambda;        /* NAN: lambda_ratio times lambda_max */
    double lambda_ratio;
    double mu;         /* INFINITY: S = 0 */
    Settings settings; /* only the tolerance and the limits count */
    Observer observer;
} CompletionTask;

typedef struct {
    Fit fit; /* A stacked on B: `rank` outputs, and a feature for each row and each column */
    int32_t rank;
    double lambda_max;    /* NAN where it was not needed */
    double *u, *outliers; /* U and S, in the order of the matrix's entries */
} Completion;

/* Reaching a limit or being interrupted is a status of the fit, not an error. */
bool completion_solve(const CompletionTask *task, Completion *result, Arena *arena, Error *error);
