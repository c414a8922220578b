/* The entry points of fit, path and cv. The fits go to the request's callbacks, and their arrays
 * come from `arena`. Nothing is printed: what the user should hear of comes back as data. */
#pragma once

#include "select/cv/cross_validation.h"

typedef struct {
    double exceeded;  /* lambda_max, if the fit is the null model as lambda is above it; else NAN */
    double halving;   /* if a ridge leaves the fit nearly null: the lambda that would halve it; else
                         NAN */
    bool provisional; /* lambda comes from a bound on lambda_max, whose search was cut short */
} FitRemarks;

typedef struct {
    double lambda; /* NAN: ratio * lambda_max */
    double ratio;
    bool is_default; /* the user chose neither; only then is `halving` looked for */
} LambdaChoice;

/* One fit. */
bool select_fit(const Request *request, LambdaChoice choice, FitRemarks *remarks, Arena *arena,
                Error *error);

/* A fit for each of the shard's lambdas. `unfinished` is set if an interrupt left some out, or the
 * grid is provisional. */
bool select_path(const Request *request, Shard shard, bool *unfinished, Arena *arena, Error *error);

typedef struct {
    Folds folds; /* without of_row: draw them */
    RowGroups groups;
    bool leave_one_out; /* in the place of folds */
    const Metric *metric;
    bool one_se; /* choose by the one-standard-error rule, not by the best score */
    const double *l1_ratios;
    int l1_ratio_count; /* 0: keep the spec's */
    bool relax;         /* also choose a blend with the refit */
    bool whole_grid; /* score every lambda of the grid, and fit all rows at each for the winner */
    bool all_fits;   /* and for the other candidates too */
    bool predictions;
} CvRequest;

/* The cross-validation of one l1 ratio and blend. */
typedef struct {
    double l1_ratio, refit_share;
    Validated validated;
    Fit *
        fits; /* to all rows, along the curve, if asked for. A refit without a solution ends them */
    int32_t fit_count;
} CvCandidate;

typedef struct {
    Folds folds;
    FoldFault fault;
    CvCandidate *candidates;
    int candidate_count; /* of those scored */
    CvCandidate *best;   /* if nothing was scored, its curve has the first lambda, with NAN */
    int32_t chosen;      /* the index of the chosen lambda in the best curve */
    int64_t unfinished;  /* fits in the folds that did not meet their stopping rule */
    bool stopped;        /* the deadline or a signal cut the folds short */
    bool unrelaxed;      /* a blend scored best, but its refit to all rows has no solution */
    double *predictions; /* rows x outputs, at the chosen lambda; NAN where never held out */
} CvResult;

/* Chooses the l1 ratio, the blend and lambda. The fit to all rows there is the only one that goes
 * to the callbacks. After a failure, `result` holds what was found so far. */
bool select_cv(const Request *request, const CvRequest *cv, CvResult *result, Arena *arena,
               Error *error);
