/* One problem, fitted at descending lambdas. A single fit is a path of one. */
#pragma once

#include "select/grid.h"
#include "solver/solver.h"

/* It may not be moved. */
typedef struct {
    Problem problem;
    Settings settings;
    Solver *solver;

    /* Private. */
    bool under_way; /* the solver has a point to go on from */
    bool knows_lambda_max;
    double lambda_max;
} Path;

bool path_init(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
               Arena *arena, Error *error);

/* Computed on first use. NAN where there is none. */
bool path_lambda_max(Path *path, double *lambda_max, Error *error);

/* The next solve starts from this fit. */
void path_start_from(Path *path, const Fit *fit);

/* Solves at the first lambda of `ahead`; the others are those expected next. Where the problem is
 * not convex, the start decides the answer, so the first solve comes down from lambda_max. */
bool path_solve(Path *path, Grid ahead, Fit *fit, Arena *arena, Error *error);

static inline bool fit_is_finished(const Fit *fit)
{
    return fit->status == STATUS_OPTIMAL || fit->status == STATUS_STATIONARY;
}
