/* Looking up a model's problems, cells and names. */
#include "io/model/model.h"

#include <stdio.h>
#include <string.h>

#include "base/scalar.h"

static bool is_loss_of_format_1(const char *name)
{
    static const char *const LOSSES[] = {"squared",       "huber",    "absolute",
                                         "quantile",      "logistic", "hinge",
                                         "squared-hinge", "poisson",  "multinomial"};
    for (int i = 0; i < COUNT_OF(LOSSES); i++)
        if (strcmp(LOSSES[i], name) == 0)
            return true;
    return false;
}

int model_format(const Model *model)
{
    if (model->schema.preparation)
        return 2;
    if (model->spec.linear.matrix)
        return 2;
    if (!is_loss_of_format_1(model->spec.loss))
        return 2;
    if (model->exposure_file)
        return 2;
    if (model->spec.one_vs_rest)
        return 2;
    if (model->fit_count > 0 && model->fits->status == STATUS_RELAXED)
        return 2;
    return 1;
}

Spec model_fit_spec(const Model *model, int32_t j)
{
    Spec spec = model->spec;
    if (model->supports)
        spec = spec_refit(&spec, model->supports[j].feature, model->supports[j].count);
    spec.dependent = model->fits[j].dependent;
    return spec;
}

/* The first of the fit's coefficients whose feature is at least this one. */
static const Coefficient *first_from(const Fit *fit, int32_t feature)
{
    int64_t low = 0, high = fit->nonzeros;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (fit->coefficients[middle].feature < feature)
            low = middle + 1;
        else
            high = middle;
    }
    return fit->coefficients + low;
}

long double model_cell(const Model *model, int32_t row, int32_t column)
{
    const Fit *fit = model->fits;
    if (fit->nonzeros == 0)
        return 0;
    int32_t other = model->factored.rows + column;
    const Coefficient *a = first_from(fit, row), *b = first_from(fit, other);
    long double sum = 0;
    while (b < fit->coefficients + fit->nonzeros && b->feature == other && a->feature == row) {
        int32_t lead = a->output - b->output;
        if (lead == 0)
            sum += (long double)a->value * b->value;
        a += lead <= 0;
        b += lead >= 0;
    }
    return sum;
}

static const char *number_name(int32_t number, NameBuffer *buffer)
{
    snprintf(buffer->digits, sizeof buffer->digits, "%d", number);
    return buffer->digits;
}

const char *model_feature_name(const Model *model, int32_t feature, NameBuffer *buffer)
{
    const Schema *schema = &model->schema;
    return schema->names ? schema->names[feature]
                         : number_name(feature + schema->index_base, buffer);
}

const char *model_output_name(const Model *model, int32_t output, NameBuffer *buffer)
{
    return model->classes.count ? model->classes.labels[output] : number_name(output + 1, buffer);
}
