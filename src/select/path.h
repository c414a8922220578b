/* One problem, solved at descending lambdas, each fit warm-starting the next or its refit. */
#pragma once

#include "select/grid.h"
#include "solver/solver.h"

/* It may not be moved. */
typedef struct {
    Problem problem;
    Settings settings;
    Solver *solver;
    bool lambda_max_stopped; /* its search was cut short, so path_lambda_max gives a bound */

    /* Private. */
    bool has_start; /* the solver has a warm start */
    bool knows_lambda_max;
    double lambda_max;
    bool knows_runaway;
    FeatureList runaway;
} Path;

bool path_init(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
               Arena *arena, Error *error);

/* A path for another thread, which shares the model's design. */
bool path_init_like(Path *path, const Path *model, Arena *arena, Error *error);

/* Computed on first use. NAN where there is none. */
bool path_lambda_max(Path *path, double *lambda_max, Error *error);

/* The next solve starts from this fit. */
void path_start_from(Path *path, const Fit *fit);

/* Solves at the first lambda of `upcoming`; the others are those expected next. Without convexity
 * the answer depends on the start, so the first solve follows the path down from lambda_max. */
bool path_solve(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error);

/* Whether it met its stopping rule. */
static inline bool fit_is_finished(const Fit *fit)
{
    return fit->status == STATUS_OPTIMAL || fit->status == STATUS_STATIONARY;
}

/* Turns the fit into one at a smaller lambda, with the same coefficients and the status `limit`. It
 * reads no data, and leaves no dual point. */
bool path_carry_over(Path *path, double lambda, Fit *fit, Error *error);

/* Fits the features that `selection` chose in `fit` again, without the penalties but within the
 * constraints, and replaces `fit`. The arrays of the new fit and of its support come from
 * `results`, and `refit` from `work`. Its spec has the support, and its solver the dual point. */
bool refit_solve(Path *refit, const Path *selection, Fit *fit, Arena *results, Arena *work,
                 Error *error);
