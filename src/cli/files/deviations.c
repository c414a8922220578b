#include "cli/files/deviations.h"

#include "io/model/deviations.h"
#include "linalg/design/design.h"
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

/* Leaves 0 for the columns that are empty or constant. */
static bool measure_columns(FeatureList used, const Samples *samples, double *deviation,
                            Error *error)
{
    SCOPED_ARENA(arena);
    int32_t *column = ALLOC(&arena, int32_t, used.count), count = 0;
    int32_t *place = ALLOC(&arena, int32_t, used.count); /* of each such column in `used` */
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t s = 0, j = 0; s < used.count && j < samples->x->columns;) {
        int32_t stored = listed(samples->feature, j), wanted = used.feature[s];
        if (stored == wanted) {
            column[count] = j;
            place[count++] = s;
        }
        j += stored <= wanted;
        s += stored >= wanted;
    }
    Design design;
    DesignRecipe recipe = {.x = samples->x,
                           .rows = samples->rows,
                           .features = count,
                           .selection = column,
                           .weights = samples->weights,
                           .standardize = true};
    if (count > 0 && !design_init(&design, &recipe, &arena, error))
        return false;
    for (int32_t c = 0; c < count; c++)
        deviation[place[c]] = design.constant[c] ? 0 : design.scale[c];
    return true;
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
        return error->kind == ERROR_INPUT; /* too small to square: the model is still good */
    model_set_deviations(model, used, deviation);
    return true;
}
