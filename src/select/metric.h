/* Scores of predictions, for cross-validation and for predict --score. */
#pragma once

#include "base/arena.h"
#include "loss/loss.h"

/* Predictors z with their targets. The weights, loss.v, sum to 1. */
typedef struct {
    Loss loss;
    const double *z;
    Arena *arena; /* lends some metrics memory: ask arena_ok after scoring */
} Predictions;

typedef struct {
    const char *name;
    const char *title; /* in words, for a plot or a message */
    bool (*suits)(const LossKind *loss);

    /* Under the rows' weights; NAN where it is undefined, as is the AUC of one class. */
    double (*score)(const Predictions *predictions);

    bool larger_is_better;
    bool stepwise; /* it counts rows or pairs, from 0 to 1, so it has plateaus and jumps */
    bool joint;    /* it is no mean of a score for each row */
    bool needs_both_classes; /* it says how well one class is ranked above the other */
} Metric;

enum { METRIC_COUNT = 9 };
extern const Metric METRICS[METRIC_COUNT];

/* The score, negated if need be, so that less is better. */
static inline double metric_cost(const Metric *metric, double score)
{
    return metric->larger_is_better ? -score : score;
}

/* NULL where there is no such metric. */
const Metric *metric_named(const char *name);

bool predicts_classes(const LossKind *loss);

/* Whether z stands for a mean or a probability. An SVM's does not. */
bool predicts_response(const LossKind *loss);

/* For one row's z: the mean or probability of one output, and the class, counted from 0. */
double predicted_response(const LossKind *loss, const double *z, int32_t outputs, int32_t output);
int32_t predicted_class(const double *z, int32_t outputs);
