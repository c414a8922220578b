#include "io/model/deviations.h"

#include <stdlib.h>

#include "base/scalar.h"

static int ascending(const void *a, const void *b)
{
    int32_t first = *(const int32_t *)a, second = *(const int32_t *)b;
    return (first > second) - (first < second);
}

double model_deviation(const Model *model, int32_t feature)
{
    Deviations all = model->deviations;
    if (all.count == 0)
        return NAN;
    if (!all.feature)
        return all.value[all.count == 1 ? 0 : feature];
    const int32_t *found =
        bsearch(&feature, all.feature, (size_t)all.count, sizeof feature, ascending);
    return found ? all.value[found - all.feature] : NAN;
}

/* Writes the union of the list and the fit's features, and returns its length. */
static int32_t unite(FeatureList list, const Fit *fit, int32_t *out)
{
    int32_t count = 0, taken = 0;
    for (int64_t e = 0; e < fit->nonzeros; e++) {
        int32_t feature = fit->coefficients[e].feature;
        while (taken < list.count && list.feature[taken] <= feature)
            out[count++] = list.feature[taken++];
        if (count == 0 || out[count - 1] != feature)
            out[count++] = feature;
    }
    while (taken < list.count)
        out[count++] = list.feature[taken++];
    return count;
}

/* By merging sorted lists, so that neither time nor memory depends on the model's width. */
bool model_used_features(const Model *model, FeatureList *used, Arena *arena, Error *error)
{
    int32_t *lists[2] = {0}, width = model->schema.features;
    *used = (FeatureList){0};
    for (int32_t j = 0; j < model->fit_count && used->count < width; j++) {
        const Fit *fit = &model->fits[j];
        if (!RESERVE(arena, lists[j % 2], min_int(used->count + fit->nonzeros + 1, width)))
            return FAIL_MEMORY(error);
        *used = (FeatureList){lists[j % 2], unite(*used, fit, lists[j % 2])};
    }
    return true;
}

void model_set_deviations(Model *model, FeatureList features, const double *values)
{
    bool all = features.count == model->schema.features;
    model->deviations = (Deviations){all ? NULL : features.feature, values, features.count};
}

static bool covers_all(Deviations deviations)
{
    return deviations.count > 0 && !deviations.feature;
}

bool model_add_deviations(Model *model, const Model *part, Arena *arena, Error *error)
{
    Deviations a = model->deviations, b = part->deviations;
    if (covers_all(a) || covers_all(b)) {
        model->deviations = covers_all(a) ? a : b;
        return true;
    }
    int32_t *feature = ALLOC(arena, int32_t, (int64_t)a.count + b.count), count = 0;
    double *value = ALLOC(arena, double, (int64_t)a.count + b.count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0, j = 0; i < a.count || j < b.count; count++) {
        bool from_a = j == b.count || (i < a.count && a.feature[i] <= b.feature[j]);
        feature[count] = from_a ? a.feature[i] : b.feature[j];
        value[count] = from_a ? a.value[i] : b.value[j];
        i += from_a;
        j += j < b.count && b.feature[j] == feature[count];
    }
    model_set_deviations(model, (FeatureList){feature, count}, value);
    return true;
}
