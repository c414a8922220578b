/* The held-out score along a grid, and what its shape says of the lambdas below it. */
#pragma once

#include "select/grid.h"
#include "select/metric.h"

typedef struct {
    const Metric *metric;
    const double *lambda;
    int32_t count;  /* of the lambdas that all folds scored */
    double *mean;   /* for each lambda: the folds' scores, weighted by their rows */
    double *error;  /* the standard error of the folds' scores */
    int32_t best;   /* the first index with the best mean */
    int32_t one_se; /* the first whose mean is within one standard error of the best */

    int32_t repeats;     /* the folds are so many divisions of the same rows */
    double *best_scores; /* each fold's, at the best lambda */
    double rise_error;   /* the standard error of their differences from those at the last lambda */
} Curve;

Curve curve_new(const Metric *metric, Grid grid, int32_t folds, int32_t repeats, Arena *arena);

static inline double curve_cost(const Curve *curve, int32_t k)
{
    return metric_cost(curve->metric, curve->mean[k]);
}

/* Adds the next lambda, from each fold's score and weight. */
void curve_append(Curve *curve, const double *scores, const double *weights, int32_t folds);

/* The same, from the mean and its standard error. Returns whether that is the best so far. */
bool curve_append_mean(Curve *curve, double mean, double error);

/* In both, `loss` is the held-out loss on the same lambdas. It shows the trend where the curve's
 * own metric moves in steps. */

/* Whether the best score is at the end, and has gained enough lately to go on for. */
bool curve_is_improving(const Curve *curve, const Curve *loss);

/* Whether the end is clearly and steadily worse than the best, where the score is uncertain by
 * `error`. */
bool curve_is_past_best(const Curve *curve, const Curve *loss, double error);
