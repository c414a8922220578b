/* Cross-validation. A fold trains on the shared matrix, with the weight 0 on its own rows, so
 * nothing is learnt from them: not the centres and scales either. */
#pragma once

#include "select/folds.h"
#include "select/metric.h"
#include "select/path.h"

typedef struct {
    const Spec *spec;
    const Samples *samples;
    const Settings *settings;
    Grid grid;
    Folds folds;
    const Metric *metric;
    bool refit;

    /* Optional. Told the share of the work that is done, always on the caller's own thread. */
    void (*advance)(void *context, double share);
    void *context;
} Validation;

typedef struct {
    int32_t count; /* of the lambdas, up to the first at which some fold's refit has no solution */
    double *mean;  /* for each lambda: the folds' scores, weighted by their rows */
    double *error; /* the standard error of the folds' scores */
    int32_t best;  /* the first index with the best mean */
    int32_t simplest;   /* the first whose mean is within the best one's standard error of it */
    int64_t unfinished; /* fits that did not meet their stopping rule */
} Curve;

/* Runs the folds in parallel. The curve does not depend on their order of finishing. After an
 * interrupt it means nothing. */
bool cross_validate(const Validation *validation, Curve *curve, Arena *arena, Error *error);

/* A score turned so that less is better. */
static inline double metric_cost(const Metric *metric, double score)
{
    return metric->larger_is_better ? -score : score;
}
