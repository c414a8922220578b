#include "plot/coefficients.h"

#include "base/scalar.h"
#include "io/model/deviations.h"
#include "spec/names.h"

bool plot_features_are_ordered(const Model *model)
{
    static const char *const ORDERED[] = {"tv", "tv-isotropic", "trend", "wavelet"};
    bool found = model->identity;
    for (int t = -1; t < model->spec.plus_count; t++)
        for (int o = 0; o < COUNT_OF(ORDERED); o++)
            found |= !strcmp(t < 0 ? model->spec.penalty : model->spec.plus[t].penalty, ORDERED[o]);
    return found;
}

bool plot_has_classes(const Model *model)
{
    return model->classes.count > 0 || spec_find_loss(model->spec.loss)->targets == TARGETS_CLASSES;
}

bool plot_can_standardize(const Model *model, const Fit *fit)
{
    for (int64_t e = 0; e < fit->nonzeros; e++)
        if (!isfinite(model_standardized(model, fit->coefficients[e])))
            return false;
    return true;
}

double plot_effect(const Model *model, Coefficient coefficient, bool standardized)
{
    return standardized ? model_standardized(model, coefficient) : coefficient.value;
}

const char *plot_effect_title(bool standardized)
{
    return standardized ? "standardised effect (coefficient \u00d7 standard deviation)"
                        : "coefficient";
}

const char *plot_feature_name(const Model *model, int32_t feature, Arena *arena)
{
    NameBuffer buffer;
    return arena_join(arena, model->schema.names ? "" : "feature ",
                      model_feature_name(model, feature, &buffer), "");
}

/* The output's item in the list of --target, if that has a name for each. Else NULL. */
static const char *listed_target(const Model *model, int32_t output, size_t *length)
{
    const char *found = NULL;
    int32_t count = 0;
    for (const char *item = model->schema.target; item; count++) {
        size_t size = strcspn(item, ",");
        if (strspn(item, "0123456789-") >= size)
            return NULL;
        if (count == output) {
            found = item;
            *length = size;
        }
        item = item[size] ? item + size + 1 : NULL;
    }
    return count == model->outputs ? found : NULL;
}

const char *plot_output_name(const Model *model, int32_t output, Arena *arena)
{
    size_t length = 0;
    const char *target = plot_has_classes(model) ? NULL : listed_target(model, output, &length);
    if (target)
        return arena_text(arena, target, length);
    NameBuffer buffer;
    return arena_join(arena, plot_has_classes(model) ? "class" : "target", " ",
                      model_output_name(model, output, &buffer));
}

const char *plot_coefficient_name(const Model *model, Coefficient coefficient, Arena *arena)
{
    NameBuffer buffer;
    const char *output =
        model->outputs > 1 ? plot_output_name(model, coefficient.output, arena) : "";
    if (!output)
        return NULL;
    return arena_join(arena, output, *output ? ": " : "",
                      model_feature_name(model, coefficient.feature, &buffer));
}

Extent plot_coefficient_extent(const Model *model, const Fit *fit)
{
    Extent extent = EXTENT_EMPTY;
    if (fit->nonzeros < (int64_t)model->schema.features * model->outputs)
        extent_add(&extent, 0);
    for (int64_t e = 0; e < fit->nonzeros; e++)
        extent_add(&extent, fit->coefficients[e].value);
    return extent;
}
