#include "cli/files/deviations.h"

#include "base/scalar.h"
#include "io/model/deviations.h"
#include "linalg/design/design.h"
#include "linalg/pass/gather.h"
#include "linalg/vector.h"

/* Of a column that is 1 in rows with this share of the weight, and 0 in the others. */
static double indicator_deviation(double share)
{
    return sqrt(share * (1 - share));
}

static void measure_weighted_identity(FeatureList used, const Samples *samples, double *deviation)
{
    double largest = vector_max_abs(samples->weights, samples->rows), total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += samples->weights[i] / largest;
    for (int32_t s = 0; s < used.count; s++)
        deviation[s] = indicator_deviation(samples->weights[used.feature[s]] / largest / total);
}

/* Sets deviation[place[c]] for the listed columns of x. */
static bool measure_matrix(const Matrix *x, const int32_t *column, const int32_t *place,
                           int32_t count, const double *weights, double *deviation, Error *error)
{
    SCOPED_ARENA(arena);
    Design design;
    DesignRecipe recipe = {.x = x,
                           .rows = x->rows,
                           .features = count,
                           .selection = column,
                           .weights = weights,
                           .standardize = true};
    if (count > 0 && !design_init(&design, &recipe, &arena, error)) {
        deviation[0] = NAN; /* too small to square: the model is still good, and records none */
        return error->kind == ERROR_INPUT;
    }
    for (int32_t c = 0; c < count; c++)
        deviation[place[c]] = design.constant[c] ? 0 : design.scale[c];
    return true;
}

/* The same from a file, a block at a time. */
static bool measure_on_disk(const Samples *samples, const int32_t *column, const int32_t *place,
                            int32_t count, double *deviation, Error *error)
{
    enum { BLOCK_CELLS = 1 << 20 };
    int32_t most = (int32_t)max_int(BLOCK_CELLS / samples->rows, 1);
    for (int32_t first = 0, size; first < count; first += size) {
        SCOPED_ARENA(arena);
        Matrix x;
        size = (int32_t)min_int(most, count - first);
        if (!gather_matrix(&x, samples->disk, column + first, size, &arena, error) ||
            !measure_matrix(&x, NULL, place + first, size, samples->weights, deviation, error))
            return false;
    }
    return true;
}

/* Leaves 0 for the columns that are empty or constant. */
static bool measure_columns(FeatureList used, const Samples *samples, double *deviation,
                            Error *error)
{
    SCOPED_ARENA(arena);
    int32_t *column = ALLOC(&arena, int32_t, used.count), count = 0;
    int32_t *place = ALLOC(&arena, int32_t, used.count); /* of each such column in `used` */
    if (!arena_ok(&arena, error))
        return false;
    int32_t columns = samples->disk ? samples->disk->columns : samples->x->columns;
    for (int32_t s = 0, j = 0; s < used.count && j < columns;) {
        int32_t stored = listed(samples->feature, j), wanted = used.feature[s];
        if (stored == wanted) {
            column[count] = j;
            place[count++] = s;
        }
        j += stored <= wanted;
        s += stored >= wanted;
    }
    return samples->disk ? measure_on_disk(samples, column, place, count, deviation, error)
                         : measure_matrix(samples->x, column, place, count, samples->weights,
                                          deviation, error);
}

bool deviations_measure(Model *model, const Samples *samples, Arena *arena, Error *error)
{
    model->deviations = (Deviations){0};
    if (!samples->x && !samples->weights) {
        double common = indicator_deviation(1.0 / samples->rows);
        model->deviations = (Deviations){.value = COPY(arena, double, &common, 1), .count = 1};
        return arena_ok(arena, error);
    }
    FeatureList used;
    if (!model_used_features(model, &used, arena, error))
        return false;
    double *deviation = ALLOC(arena, double, used.count);
    if (!deviation)
        return FAIL_MEMORY(error);
    if (!samples->x)
        measure_weighted_identity(used, samples, deviation);
    else if (!measure_columns(used, samples, deviation, error))
        return false;
    if (used.count == 0 || !isnan(deviation[0]))
        model_set_deviations(model, used, deviation);
    return true;
}
