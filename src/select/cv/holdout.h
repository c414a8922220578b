/* One fold's rows, held out: the weights to train without them, and the score of a fit on them. */
#pragma once

#include "select/folds.h"
#include "select/metric.h"
#include "select/survival/fold_scores.h"
#include "spec/fit.h"

typedef struct {
    Samples training; /* all rows, with the weight 0 on those that do not train */
    double weight;    /* of the held-out rows together */

    /* Private. */
    const Samples *samples;
    Loss loss;      /* over the held-out rows */
    int32_t *place; /* of each row among those; -1 if it is not one of them */
    double *offset, *z;
    int32_t *held;          /* the row at each place */
    Column *columns;        /* x's columns cut down to those rows, each on first use */
    double room;            /* the bytes that further ones may take */
    SurvivalFold *survival; /* scores Cox's loss; else NULL */
    Arena *arena;
} Holdout;

/* Some row of the fold must have a positive weight. */
bool holdout_init(Holdout *holdout, const Spec *spec, const Samples *samples, Folds folds,
                  int32_t fold, Arena *arena, Error *error);

/* Predicts the held-out rows, for holdout_score. */
bool holdout_predict(Holdout *holdout, const Fit *fit, Error *error);

/* What it takes to repeat a prediction: z, or else the fit, whichever is smaller. */
typedef struct {
    double *z, *intercept;
    Coefficient *coefficients;
    int64_t nonzeros;
} Snapshot;

/* Of the fit that was just predicted. */
bool holdout_snapshot(const Holdout *holdout, const Fit *fit, Snapshot *snapshot, Arena *arena,
                      Error *error);

/* Adds `share` times the predictions to their rows of z, which covers all rows. NAN counts as 0. */
bool holdout_add_snapshot(Holdout *holdout, const Snapshot *snapshot, double share, double *z,
                          Error *error);

/* It may take memory from the holdout's arena: ask arena_ok afterwards. */
double holdout_score(const Holdout *holdout, const Metric *metric);
