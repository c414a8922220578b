/* Setting up a design: its weights, and each column's mean and spread. */
#include "linalg/design/design.h"

#include "base/constant.h"
#include "base/os/uniform.h"
#include "base/ranks.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "linalg/column.h"
#include "linalg/vector.h"

enum { OWN_EMPTY, OWN_ONES, OWN_COPIES };

/* Centring on the fly loses log2(mean / spread) bits, and twice that in a Gram matrix. A column
 * beyond this ratio is centred ahead of time. It is 99.9% full, so the copy adds no fill. */
static const double LARGE_MEAN = 32;

static bool set_weights(Design *design, const double *weights, Arena *arena, Error *error)
{
    double *v = weights ? ALLOC(arena, double, design->rows)
                        : uniform_array(arena, design->rows, 1 / design->total_rows);
    if (!arena_ok(arena, error))
        return false;
    design->weight = v;
    design->equal_weights = !weights;
    if (!weights)
        return true;
    double largest = ranks_max(vector_max_abs(weights, design->rows));
    for (int32_t i = 0; i < design->rows; i++)
        v[i] = weights[i] / largest;
    vector_scale(v, 1 / ranks_sum(vector_sum(v, design->rows)), design->rows);
    return true;
}

static void select_columns(Design *design, const int32_t *selection)
{
    design->entries = 0;
    for (int32_t j = 0; j < design->features; j++) {
        design->source[j] = selection[j];
        design->entries += matrix_column(design->x, selection[j]).count;
        design->in_place += selection[j] == j;
    }
    design->total_entries = ranks_sum((double)design->entries);
}

static void place_columns(Design *design, const int32_t *placement)
{
    int32_t stored = design->x ? design->x->columns : design->features;
    if (placement || stored < design->features)
        for (int32_t j = 0; j < design->features; j++)
            design->source[j] = ~OWN_EMPTY;
    for (int32_t j = 0; j < stored; j++)
        design->source[listed(placement, j)] = j;
    while (design->x && design->in_place < stored &&
           listed(placement, design->in_place) == design->in_place)
        design->in_place++;
}

static inline Moments weighted_moments(const Design *design, Column column)
{
    const double *v = design->equal_weights ? NULL : design->weight;
    Moments m = {0};
    if (!column.row && column.count > 1) {
        m = column_moments(column, v, 0);
    } else {
        for (int32_t e = 0; e < column.count; e++) {
            double value = column_value(column, e);
            double weighted = value * (v ? v[column_row(column, e)] : 1);
            m.sum += weighted;
            m.squares += weighted * value;
        }
    }
    double common = design->equal_weights ? 1 / design->total_rows : 1;
    return (Moments){m.sum * common, m.squares * common};
}

static double measure_columns(const void *context, Range range)
{
    const Design *design = context;
    for (int64_t j = range.begin; j < range.end; j++) {
        Moments m = weighted_moments(design, design_column(design, (int32_t)j));
        design->mean[j] = m.sum;
        design->norm2[j] = m.squares;
    }
    return 0;
}

static bool has_large_mean(double mean, double mean_square)
{
    return mean != 0 && (mean_square - mean * mean) * square(LARGE_MEAN) <= mean * mean;
}

/* Whether values + mean agree but for rounding, in all rows that have weight. */
static bool is_constant(const Design *design, const double *values, double mean)
{
    double extremes[2] = {-INFINITY, -INFINITY};
    for (int32_t i = 0; i < design->rows; i++)
        if (design->weight[i] > 0) {
            extremes[0] = max_real(extremes[0], values[i]);
            extremes[1] = max_real(extremes[1], -values[i]);
        }
    ranks_reduce(extremes, 2, REDUCE_MAX);
    return range_is_constant(mean - extremes[1], mean + extremes[0]);
}

/* Sets `copy` to column j less its computed mean, and returns the moments of that. */
static Moments centre_column(const Design *design, int32_t j, double *copy)
{
    Column column = design_column(design, j);
    vector_fill(copy, -design->mean[j], design->rows);
    column_add(column, 1, copy);
    Moments m = kernels->moments(copy, design->weight, 0, design->rows);
    double sums[2] = {m.sum, m.squares};
    ranks_reduce(sums, 2, REDUCE_SUM);
    return (Moments){sums[0], sums[1]};
}

/* Expects the raw mean square in norm2[j]. */
static inline void finish_column(const Design *design, int32_t j, double variance)
{
    design->constant[j] = variance == 0;
    design->scale[j] = design->standardized && variance > 0 ? sqrt(variance) : 1;
    if (design->centred)
        design->norm2[j] = variance;
    if (design->standardized)
        design->norm2[j] /= square(design->scale[j]);
}

/* A full column in codes, less a constant: the same codes with another dictionary. */
static Column shift_dictionary(Column column, double shift, Arena *arena)
{
    PackedColumn packed = *column.packed;
    double *dictionary = ALLOC(arena, double, encoding_codes(packed.encoding));
    for (int code = 0; dictionary && code < encoding_codes(packed.encoding); code++)
        dictionary[code] = packed_meaning(&packed, code) - shift;
    packed.dictionary = dictionary;
    return (Column){.count = column.count, .packed = COPY(arena, PackedColumn, &packed, 1)};
}

/* Two passes, for a column whose variance would cancel in mean square - mean^2. */
static bool finish_large_mean(Design *design, int32_t j, int32_t *owned, Arena *arena, Error *error)
{
    double *copy = ALLOC(arena, double, design->rows);
    if (!copy || !RESERVE(arena, design->own, *owned + 1) ||
        !RESERVE(arena, design->mean_rest, design->columns))
        return FAIL_MEMORY(error);
    Column column = design_column(design, j);
    double shift = design->mean[j];
    Moments m = centre_column(design, j, copy);
    bool constant = is_constant(design, copy, design->mean[j]);
    design->mean[j] += m.sum;
    design->mean_rest[j] = (shift - design->mean[j]) + m.sum;
    if (design->centred)
        design->in_place = (int32_t)min_int(design->in_place, j);
    finish_column(design, j, constant ? 0 : max_real(m.squares - square(m.sum), 0));
    if (design->centred && !constant) {
        design->centre[j] = m.sum;
        design->source[j] = ~*owned;
        if (column.count < design->rows || !column_has_codes(column)) {
            design->own[(*owned)++] = full_column(copy, design->rows);
            return true;
        }
        design->own[(*owned)++] = shift_dictionary(column, shift, arena);
    } else if (design->centred) {
        design->source[j] = ~OWN_EMPTY;
    }
    arena_release(arena, copy);
    return arena_ok(arena, error);
}

/* Leaves scale 0 in the columns with a large mean, and returns how many there are. */
static double finish_plain_columns(const void *context, Range range)
{
    const Design *design = context;
    int32_t skipped = 0;
    for (int32_t j = (int32_t)range.begin; j < range.end; j++) {
        double mean = design->mean[j];
        if (has_large_mean(mean, design->norm2[j])) {
            skipped++;
            continue;
        }
        if (design->centred)
            design->centre[j] = mean;
        finish_column(design, j, design->norm2[j] - mean * mean);
    }
    return skipped;
}

/* Whether a column's squares underflow, so that it would be taken for empty. */
static bool any_column_underflows(const Design *design)
{
    bool underflows = false;
    for (int32_t j = 0; j < design->features; j++) {
        Column column = design->norm2[j] < MIN_SAFE_SQUARE ? design_column(design, j) : (Column){0};
        for (int32_t e = 0; e < column.count; e++)
            underflows |= column_value(column, e) != 0 && design->weight[column_row(column, e)] > 0;
    }
    return ranks_max(underflows) > 0;
}

static bool measure(Design *design, Arena *arena, Error *error)
{
    int32_t p = design->features, owned = OWN_COPIES;
    design->centre = ALLOC(arena, double, design->columns);
    design->scale = ALLOC(arena, double, design->columns);
    design->norm2 = ALLOC(arena, double, design->columns);
    design->mean = ALLOC(arena, double, design->columns);
    if (!arena_ok(arena, error))
        return false;
    threads_sum(measure_columns, design, p, design_cost(design, 1));
    ranks_reduce(design->mean, p, REDUCE_SUM);
    ranks_reduce(design->norm2, p, REDUCE_SUM);
    if (!isfinite(vector_sum(design->norm2, p)))
        return FAIL(error, ERROR_INPUT, "the data's values are too large to square; rescale them");
    if ((design->standardized || vector_sum(design->norm2, p) < MIN_SAFE_SQUARE) &&
        any_column_underflows(design))
        return FAIL(error, ERROR_INPUT, "the data's values are too small to square; rescale them");
    if (threads_sum(finish_plain_columns, design, p, 4) == 0)
        return true;
    for (int32_t j = 0; j < p; j++)
        if (design->scale[j] == 0 && !finish_large_mean(design, j, &owned, arena, error))
            return false;
    return true;
}

/* With equal weights the identity's columns are all alike, so the first stands for the rest. */
static bool measure_identity(Design *design, Arena *arena, Error *error)
{
    double mean = design->weight[0], norm2 = mean, scale;
    design->norm2 = &norm2;
    design->scale = &scale;
    finish_column(design, 0, norm2 - mean * mean);
    design->centre = uniform_array(arena, design->columns, design->centred ? mean : 0);
    design->scale = uniform_array(arena, design->columns, scale);
    design->norm2 = uniform_array(arena, design->columns, norm2);
    design->mean = uniform_array(arena, design->columns, mean);
    return arena_ok(arena, error);
}

static bool add_intercept(Design *design, Arena *arena, Error *error)
{
    double *ones = uniform_array(arena, design->rows, 1);
    if (!arena_ok(arena, error))
        return false;
    int32_t p = design->features;
    double largest = vector_max_abs(design->norm2, p);
    design->own[OWN_ONES] = full_column(ones, design->rows);
    design->source[p] = ~OWN_ONES;
    design->centre[p] = design->mean[p] = 0;
    design->norm2[p] = largest > 0 ? largest : 1;
    design->scale[p] = 1 / sqrt(design->norm2[p]);
    return true;
}

bool design_init(Design *design, const DesignRecipe *recipe, Arena *arena, Error *error)
{
    if (recipe->features == INT32_MAX && recipe->intercept)
        return FAIL_MEMORY(error);
    int32_t columns = recipe->features + recipe->intercept;
    *design = (Design){
        .rows = recipe->rows,
        .features = recipe->features,
        .columns = columns,
        .intercept = recipe->intercept,
        .centred = recipe->intercept || recipe->centred,
        .standardized = recipe->standardize,
        .dense = recipe->x && matrix_is_dense(recipe->x),
        .identity = !recipe->x,
        .entries = recipe->x ? matrix_entries(recipe->x) : recipe->rows,
        .total_rows = ranks_sum(recipe->rows),
        .constant = ALLOC(arena, bool, columns),
        .x = recipe->x,
        .source = ALLOC(arena, int32_t, columns),
        .own = ALLOC(arena, Column, OWN_COPIES),
    };
    design->total_entries = ranks_sum((double)design->entries);
    if (!arena_ok(arena, error) || !set_weights(design, recipe->weights, arena, error))
        return false;
    if (recipe->selection)
        select_columns(design, recipe->selection);
    else
        place_columns(design, recipe->placement);
    if (design_is_packed(design))
        design->in_place = 0;
    bool alike = design->identity && design->equal_weights && design->rows > 1 &&
                 design->rows == design->features && ranks_count() == 1;
    return (alike ? measure_identity : measure)(design, arena, error) &&
           (!recipe->intercept || add_intercept(design, arena, error));
}

int64_t design_entries(const Design *design, const int32_t *columns, int32_t count)
{
    if (design->dense)
        return (int64_t)count * design->rows;
    if (!columns && count >= design->features)
        return design->entries + (int64_t)(count - design->features) * design->rows;
    int64_t entries = 0;
    for (int32_t s = 0; s < count; s++)
        entries += design_column(design, listed(columns, s)).count;
    return entries;
}

void design_reduce(const Design *design, double *values, int64_t count)
{
    if (!design->unreduced)
        ranks_reduce(values, count, REDUCE_SUM);
}

void design_lengthen(Design *design, const int32_t *counts)
{
    design->standardized = true; /* so that products apply the scales */
    for (int32_t j = 0; j < design->features; j++) {
        design->scale[j] /= counts[j];
        design->norm2[j] *= square(counts[j]);
    }
}

void design_clear_column(Design *design, int32_t j)
{
    design->source[j] = ~OWN_EMPTY;
    design->in_place = (int32_t)min_int(design->in_place, j);
    design->centre[j] = design->norm2[j] = 0;
}
