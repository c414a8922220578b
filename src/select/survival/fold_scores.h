/* A fold's scores under Cox's loss. Its own risk sets are small, so its loss is the grouped one:
 * what its rows add to minus the log partial likelihood of the training rows, over their weight.
 *
 * Verweij and van Houwelingen, 1993, Cross-validation in survival analysis. */
#pragma once

#include "select/folds.h"
#include "spec/fit.h"

typedef struct SurvivalFold SurvivalFold;

SurvivalFold *survival_fold_new(const Spec *spec, const Samples *samples, Folds folds, int32_t fold,
                                Arena *arena, Error *error);

/* Predicts all rows, for survival_fold_score. */
void survival_fold_predict(SurvivalFold *fold, const Fit *fit);

/* Any other metric than the loss is that of the held-out rows alone. */
double survival_fold_score(const SurvivalFold *fold, const Metric *metric, Arena *arena);

/* Refuses folds that leave no event to train on, or no pair for a metric that ranks. */
bool survival_folds_check(const Spec *spec, const Samples *samples, Folds folds,
                          const Metric *metric, const char *file, Error *error);
