/* Dividing the rows into folds. */
#pragma once

#include "select/metric.h"
#include "spec/spec.h"

/* `repeats` divisions of the rows into `count` folds each. Fold f belongs to division f / count. */
typedef struct {
    const int32_t *of_row; /* from 0; one division after another */
    int32_t count, repeats;
    bool forward; /* there are count + 1 runs: fold f holds out run f + 1, and trains on those
                     before */
} Folds;

static inline int32_t folds_total(Folds folds)
{
    return folds.count * folds.repeats;
}

typedef enum { ROW_TRAINS, ROW_HELD_OUT, ROW_UNUSED } RowRole;

static inline RowRole folds_role(Folds folds, int32_t fold, int32_t rows, int32_t row)
{
    int32_t own = folds.of_row[(int64_t)(fold / folds.count) * rows + row];
    int32_t held = fold % folds.count + folds.forward;
    return own == held ? ROW_HELD_OUT : folds.forward && own > held ? ROW_UNUSED : ROW_TRAINS;
}

/* The samples' weights, with 0 for the rows that the fold does not train on. NULL without memory.
 */
double *folds_training_weights(Folds folds, int32_t fold, const Samples *samples, Arena *arena);

/* Rows that must stay together. */
typedef struct {
    const int32_t *of_row; /* from 0, without gaps; NULL: each row is alone */
    int32_t count;
} RowGroups;

/* Sets folds->of_row from its other members. Random folds are stratified: without groups, their
 * sizes differ by at most one row, within each class too. Rows of weight 0 are assigned last, so
 * that they do not upset that balance. Forward runs are equal but for the first, which is longer.
 */
bool folds_draw(Folds *folds, RowGroups groups, const Samples *samples, const LossKind *loss,
                uint64_t seed, Arena *arena, Error *error);

/* Why a fold cannot be trained or scored. */
typedef struct {
    enum {
        FOLD_SOUND,
        FOLD_WITHOUT_WEIGHT,
        FOLD_WITHOUT_TRAINING,
        FOLD_HOLDS_WHOLE_CLASS, /* or, going forward, none of it came before */
        FOLD_LACKS_CLASS
    } kind;
    int32_t fold, class;
} FoldFault;

/* Fails at the first such fold, and describes it, so that the caller can use the data's names. */
bool folds_check(Folds folds, const Samples *samples, const LossKind *loss, const Metric *metric,
                 FoldFault *fault, Arena *arena, Error *error);

/* Adds the rows of positive weight to `counts`, which has an item for each run or fold of the first
 * division and each class, fold by fold. Where of_row is NULL, all rows are in fold 0. */
void folds_count_rows(Folds folds, const Samples *samples, const LossKind *loss, double *counts);
