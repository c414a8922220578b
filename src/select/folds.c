#include "select/folds.h"

#include "base/random.h"
#include "base/ranks.h"
#include "linalg/vector.h"

static int32_t class_count(const Samples *samples, const LossKind *loss)
{
    if (!predicts_classes(loss))
        return 1;
    return loss->targets == TARGETS_TWO_CLASSES ? 2 : samples->outputs;
}

static int32_t row_class(const Samples *samples, const LossKind *loss, int32_t i)
{
    if (!predicts_classes(loss))
        return 0;
    return predicted_class(samples->y + (int64_t)i * samples->outputs, samples->outputs);
}

static bool has_weight(const Samples *samples, int32_t i)
{
    return !samples->weights || samples->weights[i] > 0;
}

/* The row's class; rows of weight 0 follow all classes. */
static int32_t stratum(const Samples *samples, const LossKind *loss, int32_t i)
{
    return has_weight(samples, i) ? row_class(samples, loss, i) : class_count(samples, loss);
}

/* Shuffles the rows, orders them by stratum, and assigns them to the folds in turn. */
bool folds_draw(Folds *folds, int32_t count, const Samples *samples, const LossKind *loss,
                uint64_t seed, Arena *arena, Error *error)
{
    int32_t rows = samples->rows, strata = class_count(samples, loss) + 1;
    int64_t weighted = samples->weights ? vector_nonzeros(samples->weights, rows) : rows;
    if (count > weighted)
        return FAIL(error, ERROR_USAGE, "%lld rows are too few for %d folds; lower --folds",
                    (long long)weighted, count);
    int32_t *of_row = ALLOC(arena, int32_t, rows), *order = ALLOC(arena, int32_t, rows);
    int32_t *place = ALLOC(arena, int32_t, strata + 1);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < rows; i++) {
        order[i] = i;
        place[stratum(samples, loss, i) + 1]++;
    }
    for (int32_t s = 1; s < strata; s++)
        place[s] += place[s - 1];
    random_shuffle(&(Random){seed}, order, rows);
    for (int32_t i = 0; i < rows; i++)
        of_row[order[i]] = place[stratum(samples, loss, order[i])]++ % count;
    arena_release(arena, order);
    *folds = (Folds){of_row, count};
    return true;
}

void folds_count_rows(Folds folds, const Samples *samples, const LossKind *loss, double *counts)
{
    int64_t classes = class_count(samples, loss);
    for (int32_t i = 0; i < samples->rows; i++)
        counts[(folds.of_row ? folds.of_row[i] : 0) * classes + row_class(samples, loss, i)] +=
            has_weight(samples, i);
    ranks_reduce(counts, folds.count * classes, REDUCE_SUM);
}

/* `held` and `all` count the rows of each class, in the fold and in the data. */
static FoldFault find_fault(int32_t fold, const double *held, const double *all, int32_t classes,
                            const Metric *metric)
{
    if (vector_sum(held, classes) == 0)
        return (FoldFault){FOLD_WITHOUT_WEIGHT, fold, 0};
    for (int32_t c = 0; classes > 1 && c < classes; c++) {
        if (held[c] == all[c])
            return (FoldFault){FOLD_HOLDS_WHOLE_CLASS, fold, c};
        if (held[c] == 0 && metric->needs_both_classes)
            return (FoldFault){FOLD_LACKS_CLASS, fold, c};
    }
    return (FoldFault){FOLD_SOUND, fold, 0};
}

bool folds_check(Folds folds, const Samples *samples, const LossKind *loss, const Metric *metric,
                 FoldFault *fault, Arena *arena, Error *error)
{
    int32_t classes = class_count(samples, loss);
    double *held = ALLOC(arena, double, (int64_t)classes *folds.count);
    double *all = ALLOC(arena, double, classes);
    if (!arena_ok(arena, error))
        return false;
    folds_count_rows(folds, samples, loss, held);
    folds_count_rows((Folds){.count = 1}, samples, loss, all);
    for (int32_t fold = 0; fold < folds.count; fold++) {
        *fault = find_fault(fold, held + (int64_t)fold * classes, all, classes, metric);
        if (fault->kind != FOLD_SOUND)
            return FAIL(error, ERROR_INPUT, "fold %d cannot be trained or scored", fold + 1);
    }
    return true;
}
