#include "select/folds.h"

#include "base/random.h"
#include "base/ranks.h"
#include "base/scalar.h"
#include "base/sort.h"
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

double *folds_training_weights(Folds folds, int32_t fold, const Samples *samples, Arena *arena)
{
    double *weights = ALLOC(arena, double, samples->rows);
    for (int32_t i = 0; weights && i < samples->rows; i++)
        if (folds_role(folds, fold, samples->rows, i) == ROW_TRAINS)
            weights[i] = samples->weights ? samples->weights[i] : 1;
    return weights;
}

/* The row's class or status; rows of weight 0 come last. */
static int32_t stratum_count(const Samples *samples, const LossKind *loss)
{
    return (loss->targets == TARGETS_SURVIVAL ? 2 : class_count(samples, loss)) + 1;
}

static int32_t stratum(const Samples *samples, const LossKind *loss, int32_t i)
{
    if (!has_weight(samples, i))
        return stratum_count(samples, loss) - 1;
    return loss->targets == TARGETS_SURVIVAL ? samples->y[i] > 0 : row_class(samples, loss, i);
}

/* Shuffles the rows, orders them by stratum, and assigns them to the folds in next. */
static bool deal_rows(int32_t count, const Samples *samples, const LossKind *loss, Random *random,
                      int32_t *of_row, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t rows = samples->rows, strata = stratum_count(samples, loss);
    int64_t weighted = samples->weights ? vector_nonzeros(samples->weights, rows) : rows;
    if (count > weighted)
        return FAIL(error, ERROR_USAGE, "%lld rows are too few for %d folds; lower --folds",
                    (long long)weighted, count);
    int32_t *order = ALLOC(&arena, int32_t, rows), *place = ALLOC(&arena, int32_t, strata + 1);
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t i = 0; i < rows; i++) {
        order[i] = i;
        place[stratum(samples, loss, i) + 1]++;
    }
    for (int32_t s = 1; s < strata; s++)
        place[s] += place[s - 1];
    random_shuffle(random, order, rows);
    for (int32_t i = 0; i < rows; i++)
        of_row[order[i]] = place[stratum(samples, loss, order[i])]++ % count;
    return true;
}

/* The fold in which a group adds least to the sum of the squared shares of each class, and of equal
 * ones the smallest. All three arrays count rows by class. */
static int32_t best_fold(const double *in_folds, int32_t count, const double *in_group,
                         const double *in_all, int64_t classes)
{
    int32_t best = 0;
    double least = INFINITY, smallest = INFINITY;
    for (int32_t fold = 0; fold < count; fold++) {
        double cost = 0, size = vector_sum(in_folds + fold * classes, classes);
        for (int32_t c = 0; c < classes; c++)
            cost += in_folds[fold * classes + c] * in_group[c] / max_real(square(in_all[c]), 1);
        if (cost < least || (cost == least && size < smallest)) {
            best = fold;
            least = cost;
            smallest = size;
        }
    }
    return best;
}

/* Large groups go first, so that small ones can even the folds out. Their sizes are blurred, or
 * groups of unequal sizes would give the same folds for every seed. */
static bool deal_groups(int32_t count, RowGroups groups, const Samples *samples,
                        const LossKind *loss, Random *random, int32_t *of_row, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t classes = class_count(samples, loss);
    double *in_groups = ALLOC(&arena, double, (groups.count * classes));
    double *in_folds = ALLOC(&arena, double, (count * classes)),
           *in_all = ALLOC(&arena, double, classes);
    Scored *order = ALLOC(&arena, Scored, groups.count);
    int32_t *of_group = ALLOC(&arena, int32_t, groups.count), weighted = 0;
    if (!arena_ok(&arena, error))
        return false;
    folds_count_rows((Folds){groups.of_row, .count = groups.count}, samples, loss, in_groups);
    folds_count_rows((Folds){.count = 1}, samples, loss, in_all);
    for (int32_t g = 0; g < groups.count; g++) {
        double size = vector_sum(in_groups + g * classes, classes);
        order[g] = (Scored){size * (1 + 3 * random_uniform(random)), g};
        weighted += size > 0;
    }
    if (count > weighted)
        return FAIL(error, ERROR_USAGE, "%d groups are too few for %d folds; lower --folds",
                    weighted, count);
    sort_by_falling_score(order, groups.count);
    for (const Scored *next = order; next < order + groups.count; next++) {
        const double *in_group = in_groups + next->index * classes;
        int32_t fold = of_group[next->index] =
            best_fold(in_folds, count, in_group, in_all, classes);
        vector_add_scaled(in_folds + fold * classes, 1, in_group, classes);
    }
    for (int32_t i = 0; i < samples->rows; i++)
        of_row[i] = of_group[groups.of_row[i]];
    return true;
}

static bool cut_runs(int32_t count, int32_t rows, int32_t *of_row, Error *error)
{
    if (count >= rows)
        return FAIL(error, ERROR_USAGE, "%d rows are too few for %d forward folds; lower --folds",
                    rows, count);
    int32_t length = rows / (count + 1);
    for (int32_t i = 0; i < rows; i++)
        of_row[i] = (int32_t)max_int(count - (rows - 1 - i) / length, 0);
    return true;
}

bool folds_draw(Folds *folds, RowGroups groups, const Samples *samples, const LossKind *loss,
                uint64_t seed, Arena *arena, Error *error)
{
    int32_t count = folds->count;
    if ((int64_t)count * folds->repeats > INT32_MAX / 2 && count <= samples->rows)
        return FAIL(error, ERROR_USAGE, "these are too many folds; lower --repeats");
    int32_t *of_row = ALLOC(arena, int32_t, (int64_t)samples->rows * folds->repeats);
    if (!(folds->of_row = of_row))
        return FAIL_MEMORY(error);
    if (folds->forward)
        return cut_runs(count, samples->rows, of_row, error);
    Random random = {seed};
    for (int32_t r = 0; r < folds->repeats; r++, of_row += samples->rows)
        if (!(groups.of_row ? deal_groups(count, groups, samples, loss, &random, of_row, error)
                            : deal_rows(count, samples, loss, &random, of_row, error)))
            return false;
    return true;
}

void folds_count_rows(Folds folds, const Samples *samples, const LossKind *loss, double *counts)
{
    int64_t classes = class_count(samples, loss);
    for (int32_t i = 0; i < samples->rows; i++)
        counts[(folds.of_row ? folds.of_row[i] : 0) * classes + row_class(samples, loss, i)] +=
            has_weight(samples, i);
    ranks_reduce(counts, (folds.count + folds.forward) * classes, REDUCE_SUM);
}

/* `held` and `used` count the rows of each class: those held out, and those with the training rows.
 */
static FoldFault find_fault(int32_t fold, const double *held, const double *used, int32_t classes,
                            const Metric *metric)
{
    if (vector_sum(held, classes) == 0)
        return (FoldFault){FOLD_WITHOUT_WEIGHT, fold, 0};
    for (int32_t c = 0; c < classes; c++) {
        if (held[c] == used[c])
            return (FoldFault){classes > 1 ? FOLD_HOLDS_WHOLE_CLASS : FOLD_WITHOUT_TRAINING, fold,
                               c};
        if (held[c] == 0 && metric->needs_both_classes)
            return (FoldFault){FOLD_LACKS_CLASS, fold, c};
    }
    return (FoldFault){FOLD_SOUND, fold, 0};
}

bool folds_check(Folds folds, const Samples *samples, const LossKind *loss, const Metric *metric,
                 FoldFault *fault, Arena *arena, Error *error)
{
    int32_t classes = class_count(samples, loss), runs = folds.count + folds.forward;
    double *in_runs = ALLOC(arena, double, ((int64_t)classes * runs));
    double *used = ALLOC(arena, double, classes);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t r = 0; r < folds.repeats; r++, folds.of_row += samples->rows) {
        vector_fill(in_runs, 0, (int64_t)classes * runs);
        folds_count_rows(folds, samples, loss, in_runs);
        vector_copy(used, in_runs, classes);
        for (int64_t run = 1; run < runs && !folds.forward; run++)
            vector_add_scaled(used, 1, in_runs + run * classes, classes);
        for (int32_t fold = 0; fold < folds.count; fold++) {
            const double *held = in_runs + (int64_t)(fold + folds.forward) * classes;
            vector_add_scaled(used, folds.forward, held, classes);
            *fault = find_fault(r * folds.count + fold, held, used, classes, metric);
            if (fault->kind != FOLD_SOUND)
                return FAIL(error, ERROR_INPUT, "fold %d cannot be trained or scored",
                            fault->fold + 1);
        }
    }
    return true;
}
