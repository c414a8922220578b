/* Dividing the rows into folds. */
#pragma once

#include "loss/loss.h"
#include "spec/spec.h"

typedef struct {
    const int32_t *of_row; /* from 0 */
    int32_t count;
} Folds;

/* Random folds whose sizes differ by at most one row, within each class too. Rows of weight 0 are
 * dealt last, so that they take no other row's place. */
bool folds_draw(Folds *folds, int32_t count, const Samples *samples, const LossKind *loss,
                uint64_t seed, Arena *arena, Error *error);

/* 1 for a loss without classes. */
int32_t class_count(const Samples *samples, const LossKind *loss);

/* Adds the rows of positive weight to `census`, which has an item for each fold and class, fold by
 * fold. Where of_row is NULL, all rows are in fold 0. */
void folds_census(Folds folds, const Samples *samples, const LossKind *loss, double *census);
