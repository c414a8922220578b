/* One problem, solved at descending lambdas, each fit warm-starting the next or its refit. */
#pragma once

#include "select/column_sizes.h"
#include "select/grid.h"
#include "solver/solver.h"

/* About what a problem and its solver hold for each predictor and each coefficient. */
static const double PATH_BYTES_FOR_AN_ITEM = 200;

/* It may not be moved. Under one-vs-rest, the problem and the solver are the first class's, and the
 * functions below act on all classes. */
typedef struct Path {
    Samples samples;     /* with all outputs */
    int32_t class_count; /* of two-class problems under one-vs-rest; else 1 */
    Problem problem;
    Settings settings;
    Solver *solver;
    bool lambda_max_stopped; /* its search was cut short, so path_lambda_max gives a bound */

    /* Where the data is on disk, and these samples are its strong set; else NULL. */
    struct Basil *basil;
    const ColumnSizes *sizes;

    /* Private. */
    Arena *arena;   /* the solver's */
    bool has_start; /* the solver has a warm start */
    bool knows_lambda_max;
    double lambda_max;
    bool knows_runaway;
    FeatureList runaway;
    struct Path *others; /* for the classes after the first */
    double *proof_room;
} Path;

static inline Path *path_of_class(const Path *path, int32_t class)
{
    return class == 0 ? (Path *)path : &path->others[class - 1];
}

bool path_init(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
               Arena *arena, Error *error);

/* A path for another thread, which shares the model's design. */
bool path_init_like(Path *path, const Path *model, Arena *arena, Error *error);

/* Computed on first use. NAN where there is none. */
bool path_lambda_max(Path *path, double *lambda_max, Error *error);

/* For a problem whose lambda_max is known from elsewhere. */
void path_set_lambda_max(Path *path, double lambda_max);

/* Of all the data's columns, for the first class. */
ColumnSizes path_column_sizes(const Path *path);

/* The next solve starts from this fit. */
void path_start_from(Path *path, const Fit *fit);

/* Solves at the first lambda of `upcoming`; the others are those expected next. Without convexity
 * the answer depends on the start, so the first solve follows the path down from lambda_max. */
bool path_solve(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error);

/* Under one-vs-rest: the classes' last dual points side by side, valid until the next call. */
Proof path_joined_proof(Path *path);

/* Whether it met its stopping rule. */
static inline bool fit_is_finished(const Fit *fit)
{
    return fit->status < STATUS_LIMIT;
}

/* A limit below 0 is none. An unfinished fit's count says nothing. */
static inline bool fit_is_too_dense(const Fit *fit, int64_t max_nonzeros)
{
    return max_nonzeros >= 0 && fit->nonzeros > max_nonzeros && fit_is_finished(fit);
}

/* Turns the fit into one at a smaller lambda, with the same coefficients and the status `limit`. It
 * reads no data, and leaves no dual point. */
bool path_carry_over(Path *path, double lambda, Fit *fit, Error *error);

/* Fits the features that `selection` chose in `fit` again, without the penalties but within the
 * constraints, and replaces `fit`. The arrays of the new fit and of its support come from
 * `results`, and `refit` from `work`. Its spec has the support, and its solver the dual point. */
bool refit_solve(Path *refit, const Path *selection, Fit *fit, Arena *results, Arena *work,
                 Error *error);
