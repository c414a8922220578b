#include "select/folds.h"

#include "base/random.h"
#include "base/ranks.h"
#include "select/metric.h"

int32_t class_count(const Samples *samples, const LossKind *loss)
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

static bool row_counts(const Samples *samples, int32_t i)
{
    return !samples->weights || samples->weights[i] > 0;
}

/* The row's class; rows of weight 0 follow all classes. */
static int32_t stratum(const Samples *samples, const LossKind *loss, int32_t i)
{
    return row_counts(samples, i) ? row_class(samples, loss, i) : class_count(samples, loss);
}

/* Lines the shuffled rows up by stratum, and deals them out like cards. */
bool folds_draw(Folds *folds, int32_t count, const Samples *samples, const LossKind *loss,
                uint64_t seed, Arena *arena, Error *error)
{
    int32_t rows = samples->rows, strata = class_count(samples, loss) + 1;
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

void folds_census(Folds folds, const Samples *samples, const LossKind *loss, double *census)
{
    int64_t classes = class_count(samples, loss);
    for (int32_t i = 0; i < samples->rows; i++)
        census[(folds.of_row ? folds.of_row[i] : 0) * classes + row_class(samples, loss, i)] +=
            row_counts(samples, i);
    ranks_reduce(census, folds.count * classes, REDUCE_SUM);
}
