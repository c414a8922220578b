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
    Folds folds; /* without of_row: draw this many at random */
    const Metric *metric;
    bool one_se; /* choose by the one-standard-error rule, not by the best score */
    const double *l1_ratios;
    int l1_ratio_count; /* 0: keep the spec's */
    bool whole_grid;    /* score every lambda of the grid, and fit all rows at each */
} CvRequest;

/* The cross-validation of one l1 ratio. */
typedef struct {
    double l1_ratio;
    Validated validated;
} CvCandidate;

typedef struct {
    Folds folds;
    FoldFault fault;
    CvCandidate *candidates;
    int candidate_count; /* of those scored */
    const CvCandidate *best;
    int32_t chosen;     /* the index of the chosen lambda in the best curve */
    int64_t unfinished; /* fits in the folds that did not meet their stopping rule */
    bool stopped;       /* the deadline or a signal cut the folds short */
    Fit *fits;          /* under whole_grid: to all rows, along the best curve */
    int32_t fit_count;
} CvResult;

/* Chooses the l1 ratio and lambda. The fit to all rows there is the only one that goes to the
 * callbacks. After a failure, `result` holds what was found so far. */
bool select_cv(const Request *request, const CvRequest *cv, CvResult *result, Arena *arena,
               Error *error);
