/* The checker's column statistics and products. Columns are centred implicitly. */
#include "verify/evaluate/columns.h"

#include <stdlib.h>

#include "base/constant.h"

/* With less weight than this on the stored entries, mean^2 / variance stays below 1000. */
static const double NEARLY_DENSE_FROM = 0.999;

RowValues row_values(const Columns *columns, const double *at)
{
    RowValues r = {at, 0};
    for (int64_t i = 0; i < columns->samples->rows; i++)
        r.total += at[i];
    return r;
}

/* The sum of r over the rows that a column does not store. */
static Real sum_over_unstored(Column column, int32_t rows, const double *r)
{
    Real sum = 0;
    for (int32_t i = 0, e = 0; column.count < rows && i < rows; i++) {
        if (e < column.count && column_row(column, e) == i)
            e++;
        else
            sum += r[i];
    }
    return sum;
}

/* sum_i of(x_ij - centre) r_i. The sum of r over unstored rows is the total less the stored ones,
 * except in a nearly dense column, where that would cancel and a large mean magnify the error. */
static inline Real centred_sum(const Columns *columns, int32_t j, const RowValues *r,
                               Real (*of)(Real))
{
    if (columns->absorbed[j])
        return 0;
    Column column = columns_at(columns, j);
    double centre = columns->centre[j];
    Real sum = 0, rest = r->total;
    if (columns->nearly_dense[j])
        rest = sum_over_unstored(column, columns->samples->rows, r->at);
    Real stored = 0;
    for (int32_t e = 0; e < column.count; e++) {
        Real weight = r->at[column_row(column, e)];
        sum += of((Real)column_value(column, e) - centre) * weight;
        stored += weight;
    }
    return sum + of(-centre) * (columns->nearly_dense[j] ? rest : rest - stored);
}

static Real itself(Real x)
{
    return x;
}

static Real squared(Real x)
{
    return x * x;
}

Real columns_dot(const Columns *columns, int32_t j, const RowValues *r)
{
    return centred_sum(columns, j, r, itself);
}

Real columns_absolute_dot(const Columns *columns, int32_t j, const RowValues *r)
{
    return centred_sum(columns, j, r, fabsl);
}

Real columns_square_dot(const Columns *columns, int32_t j, const RowValues *r)
{
    return centred_sum(columns, j, r, squared);
}

/* The centre and scale. A second pass corrects the mean, which makes it exact for a constant
 * column. */
static void find_moments(Columns *columns, int32_t j, const RowValues *v, const Spec *spec)
{
    Column column = columns_at(columns, j);
    Real stored = 0;
    for (int32_t e = 0; e < column.count; e++)
        stored += columns->v[column_row(column, e)];
    columns->nearly_dense[j] = stored >= NEARLY_DENSE_FROM;
    for (int pass = 0; pass < 2; pass++)
        columns->centre[j] = (double)(columns->centre[j] + columns_dot(columns, j, v) / v->total);
    columns->scale[j] = 1;
    if (spec->standardize) {
        Real rest = columns_dot(columns, j, v);
        Real variance = columns_square_dot(columns, j, v) - rest * rest;
        columns->scale[j] = (double)sqrtl(real_max(variance, 0));
    }
    if (!spec_ignores_constants(spec))
        columns->centre[j] = 0;
}

/* Whether a nearly dense column is constant but for rounding, in the rows that have weight. */
static bool is_constant(const Columns *columns, int32_t j)
{
    Column column = columns_at(columns, j);
    Span range = {INFINITY, -INFINITY};
    for (int32_t i = 0, e = 0; i < columns->samples->rows; i++) {
        double value =
            e < column.count && column_row(column, e) == i ? column_value(column, e++) : 0;
        if (columns->v[i] == 0 || (value >= range.lower && value <= range.upper))
            continue;
        range = (Span){fmin(range.lower, value), fmax(range.upper, value)};
        if (range.upper - range.lower > ROUNDING_DIFFERENCE * fmax(-range.lower, range.upper))
            return false;
    }
    return range_is_constant(range.lower, range.upper);
}

/* Beside an intercept, a coefficient that its limits did not force shows that the fit took a
 * constant column's rounding errors for data. */
static bool fits_rounding(const Model *model, int32_t feature)
{
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++)
        for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++)
            if (w->feature == feature && w->value != bound_at_feature(model->spec.lower, feature) &&
                w->value != bound_at_feature(model->spec.upper, feature))
                return true;
    return false;
}

/* A model that fits a column's rounding errors is held to the column as it is. */
static void settle_constant(Columns *columns, int32_t j, const Model *model)
{
    columns->literal_scale[j] = columns->scale[j];
    if (!columns->nearly_dense[j] || !is_constant(columns, j) ||
        (spec_ignores_constants(&model->spec) && fits_rounding(model, columns_feature(columns, j))))
        return;
    columns->absorbed[j] = spec_ignores_constants(&model->spec);
    if (model->spec.standardize)
        columns->scale[j] = 0;
    columns->has_two_readings |=
        !spec_ignores_constants(&model->spec) && columns->scale[j] != columns->literal_scale[j];
}

static void set_weights(Columns *columns)
{
    const Samples *samples = columns->samples;
    Real total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += samples->weights ? samples->weights[i] : 1;
    for (int32_t i = 0; i < samples->rows; i++)
        columns->v[i] = (double)((samples->weights ? samples->weights[i] : 1) / total);
}

static int ascending(const void *first, const void *second)
{
    int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
    return (a > b) - (a < b);
}

static bool keep_used(Columns *columns, const Model *model, Arena *arena)
{
    const Samples *samples = columns->samples;
    int32_t occupied = samples->x->columns;
    int64_t listed = occupied;
    if (!(columns->feature = COPY(arena, int32_t, samples->feature, occupied)))
        return false;
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++)
        for (int64_t e = 0; e < fit->nonzeros; e++) {
            if (feature_position(samples->feature, occupied, fit->coefficients[e].feature) >= 0)
                continue;
            if (!RESERVE(arena, columns->feature, listed + 1))
                return false;
            columns->feature[listed++] = fit->coefficients[e].feature;
        }
    if (listed > occupied)
        qsort(columns->feature, (size_t)listed, sizeof(int32_t), ascending);
    columns->count = 0;
    for (int64_t i = 0; i < listed; i++)
        if (i == 0 || columns->feature[i] != columns->feature[i - 1])
            columns->feature[columns->count++] = columns->feature[i];
    return true;
}

static void set_sources(Columns *columns)
{
    const Samples *samples = columns->samples;
    for (int32_t j = 0, next = 0; j < columns->count; j++) {
        bool stored =
            next < samples->x->columns &&
            (samples->feature ? samples->feature[next] : next) == columns_feature(columns, j);
        columns->source[j] = stored ? next++ : -1;
    }
}

bool columns_init(Columns *columns, const Model *model, const Samples *samples, bool all,
                  Arena *arena, Error *error)
{
    *columns = (Columns){.samples = samples, .count = samples->features};
    if (!all && samples->x && samples->feature && !keep_used(columns, model, arena))
        return FAIL_MEMORY(error);
    columns->v = ALLOC(arena, double, samples->rows);
    columns->source = samples->x ? ALLOC(arena, int32_t, columns->count) : NULL;
    columns->centre = ALLOC(arena, double, columns->count);
    columns->scale = ALLOC(arena, double, columns->count);
    columns->literal_scale = ALLOC(arena, double, columns->count);
    columns->absorbed = ALLOC(arena, bool, columns->count);
    columns->nearly_dense = ALLOC(arena, bool, columns->count);
    if (!arena_ok(arena, error))
        return false;
    set_weights(columns);
    if (samples->x)
        set_sources(columns);
    RowValues v = row_values(columns, columns->v);
    for (int32_t j = 0; j < columns->count; j++) {
        find_moments(columns, j, &v, &model->spec);
        settle_constant(columns, j, model);
    }
    return true;
}
