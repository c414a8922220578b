#include "constraint/bounds.h"
#include "linalg/vector.h"
#include "support/draw.h"
#include "support/packing.h"

Matrix *draw_compress(Draw *draw, const Matrix *dense, int32_t *feature)
{
    int64_t most = matrix_entries(dense), at = 0;
    Matrix *sparse = NEW(draw, Matrix, 1);
    *sparse = (Matrix){.rows = dense->rows,
                       .start = NEW(draw, int64_t, dense->columns + 1),
                       .row = NEW(draw, int32_t, most),
                       .value = NEW(draw, double, most)};
    for (int32_t j = 0; j < dense->columns; j++) {
        Column column = matrix_column(dense, j);
        for (int32_t i = 0; i < dense->rows; i++)
            if (column.value[i] != 0) {
                sparse->row[at] = i;
                sparse->value[at++] = column.value[i];
            }
        if (feature && at == sparse->start[sparse->columns])
            continue;
        if (feature)
            feature[sparse->columns] = j;
        sparse->start[++sparse->columns] = at;
    }
    return sparse;
}

static double *draw_values(Draw *draw)
{
    int64_t count = (int64_t)draw->rows * draw->features;
    double *x = NEW(draw, double, count), density = chance(draw, 0.5) ? 1 : 0.3;
    density = draw->wish.density > 0 ? draw->wish.density : density;
    bool indicators = draw->wish.hostile && chance(draw, 0.15);
    for (int64_t i = 0; i < count; i++)
        if (chance(draw, indicators ? density / 2 : density))
            x[i] = indicators ? 1 : random_normal(&draw->random);
    int kinds = draw->wish.coarse ? between(draw, 1, COARSE_KINDS) : 0;
    for (int64_t i = 0; kinds > 0 && i < count; i++) {
        Coarseness kind = (Coarseness)(i / draw->rows % kinds);
        x[i] = coarsen(kind == COARSE_COUNT ? x[i] / 32 : x[i], kind);
    }
    return x;
}

/* Empty, constant, duplicate and nearly duplicate columns, and large means. */
static void degrade_columns(Draw *draw, double *x)
{
    int64_t n = draw->rows;
    for (int32_t j = 0; j < draw->features; j++) {
        double *column = x + j * n, *earlier = x + between(draw, 0, j) * n;
        double mean = magnitude(draw, 0, 6);
        int kind = between(draw, 0, 14);
        for (int64_t i = 0; i < n && kind < 5; i++) {
            double options[] = {0, 0.1, earlier[i], earlier[i] + 1e-4 * column[i],
                                column[i] + mean};
            column[i] = options[kind];
        }
    }
}

/* A fifth of the columns become copies or multiples of earlier ones. */
static void repeat_columns(Draw *draw, double *x)
{
    int64_t n = draw->rows;
    for (int32_t j = 1; j < draw->features; j++) {
        if (!chance(draw, 0.2))
            continue;
        const double factors[] = {1, 1, -1, 2, magnitude(draw, -1, 1)};
        vector_copy(x + j * n, x + between(draw, 0, j - 1) * n, n);
        vector_scale(x + j * n, factors[between(draw, 0, COUNT_OF(factors) - 1)], n);
    }
}

/* Where w cannot be 0, vast columns can put the least exponential loss beyond the range of doubles.
 */
static bool could_overflow(const Draw *draw)
{
    return targets_have_log_link(draw->loss->targets) &&
           !constraints_allow_zero(&draw->instance->spec, draw->features);
}

/* One scale for all columns, or one each. */
static void rescale_columns(Draw *draw, double *x)
{
    double reach = chance(draw, 0.5) && !could_overflow(draw) ? 12 : 3,
           scale = magnitude(draw, -reach, reach);
    bool each = chance(draw, 0.6);
    for (int64_t j = 0; j < draw->features; j++)
        vector_scale(x + j * draw->rows, each ? magnitude(draw, -reach, reach) : scale, draw->rows);
}

/* A sparse model's predictors, with noise unless the fit is to be perfect. */
static double *draw_predictors(Draw *draw, const double *x)
{
    int64_t n = draw->rows, k = draw->outputs;
    double *z = NEW(draw, double, n *k), noise = draw->wish.hostile && chance(draw, 0.15) ? 0 : 1;
    for (int64_t j = 0; j < draw->features; j++)
        for (int64_t c = 0; c < k; c++) {
            double w = j < 3 || chance(draw, 0.1) ? random_normal(&draw->random) : 0;
            if (j == 0 && draw->wish.dominant && draw->loss->targets == TARGETS_REAL)
                w = magnitude(draw, 2, 6);
            for (int64_t i = 0; x && i < n; i++)
                z[i * k + c] += w * x[j * n + i];
            if (!x)
                z[j * k + c] += w;
        }
    for (int64_t i = 0; i < n * k; i++)
        z[i] += noise * random_normal(&draw->random);
    return z;
}

/* The first rows take each class in turn, so that none is missing. */
static void make_classes(const Draw *draw, double *z)
{
    int32_t k = draw->outputs;
    for (int32_t i = 0; i < draw->rows; i++, z += k) {
        int32_t best = 0;
        for (int32_t c = 1; c < k; c++)
            best = z[c] > z[best] ? c : best;
        for (int32_t c = 0; c < k; c++)
            z[c] = k == 1 ? ((i < 2 ? i : z[0]) > 0 ? 1 : -1) : c == (i < k ? i : best);
    }
}

/* Times that fall with z, with or without ties, starts and strata. z becomes the status. */
static Survival make_survival(Draw *draw, double *z)
{
    bool tied = chance(draw, 0.5), stratified = chance(draw, 0.3);
    double *stop = NEW(draw, double, draw->rows), censored = 0.6 * random_uniform(&draw->random);
    double *start = chance(draw, 0.3) ? NEW(draw, double, draw->rows) : NULL;
    int32_t *stratum = NEW(draw, int32_t, draw->rows);
    int32_t strata = between(draw, 2, chance(draw, 0.2) ? 2 + draw->rows / 3 : 3);
    for (int32_t i = 0; i < draw->rows; i++) {
        stop[i] = tied ? round(-2 * z[i]) : -z[i];
        if (start)
            start[i] = stop[i] - between(draw, 1, 6);
        stratum[i] = between(draw, 0, strata - 1);
        z[i] = i == 0 || !chance(draw, censored);
    }
    return (Survival){start, stop, stratified ? stratum : NULL, strata};
}

/* Exact chances, or shares of a few trials. The first is neither 0 nor 1. */
static void make_proportions(Draw *draw, double *z)
{
    int trials = between(draw, 0, 8);
    for (int32_t i = 0; i < draw->rows; i++) {
        double p = 1 / (1 + exp(-clamp(z[i], -20, 20)));
        z[i] = trials == 0 || i == 0 ? p : round(trials * p) / trials;
    }
}

/* Where the loss allows, the smaller ones after the first are 0. */
static void make_amounts(Draw *draw, double *z, double unit)
{
    double least = draw->loss->targets == TARGETS_COUNT ? random_normal(&draw->random) : -INFINITY;
    for (int32_t i = 0; i < draw->rows; i++)
        z[i] = i > 0 && z[i] < least ? 0 : unit * exp(clamp(z[i] / 2, -3, 3));
}

static void make_targets(Draw *draw, double *z)
{
    int64_t count = (int64_t)draw->rows * draw->outputs;
    bool hostile = draw->wish.hostile, whole = hostile && chance(draw, 0.15);
    double level = hostile && chance(draw, 0.1) ? magnitude(draw, 0, 6) : 0;
    double scale = hostile && chance(draw, 0.15) ? magnitude(draw, -12, 12) : 1;
    if (draw->loss->targets == TARGETS_REAL) {
        for (int64_t i = 0; i < count; i++)
            z[i] = scale * (level + (whole ? round(z[i]) : z[i]));
        draw->instance->spec.delta *= scale;
    } else if (draw->loss->targets == TARGETS_PROPORTION) {
        make_proportions(draw, z);
    } else if (draw->loss->targets == TARGETS_POSITIVE || draw->loss->reads_power) {
        make_amounts(draw, z, scale * (1 + level));
    } else if (draw->loss->targets == TARGETS_COUNT) {
        for (int64_t i = 0; i < count; i++)
            z[i] = floor((1 + level) * exp(clamp(z[i] / 2, -3, 3))) + (i == 0);
    } else {
        make_classes(draw, z);
    }
}

static void add_outliers(Draw *draw, double *y)
{
    TargetKind targets = draw->loss->targets;
    for (int count = between(draw, 1, 2); count > 0; count--) {
        double *target = y + between(draw, 0, draw->rows * draw->outputs - 1);
        if (targets == TARGETS_REAL)
            *target *= magnitude(draw, 3, 9);
        else if (targets == TARGETS_POSITIVE || draw->loss->reads_power)
            *target *= magnitude(draw, -6, 6);
        else if (targets == TARGETS_COUNT)
            *target += floor(magnitude(draw, 3, 6));
    }
}

static double *draw_weights(Draw *draw)
{
    double *weights = NEW(draw, double, draw->rows);
    double reach = draw->wish.hostile && chance(draw, 0.2) ? 3 : 0.5;
    for (int32_t i = 0; i < draw->rows; i++) {
        bool zero = draw->wish.hostile && i >= max_int(draw->outputs, 2) && chance(draw, 0.2);
        weights[i] = zero ? 0 : magnitude(draw, -reach, reach);
    }
    return weights;
}

static double *draw_offset(Draw *draw)
{
    int64_t count = (int64_t)draw->rows * draw->outputs;
    double *offset = NEW(draw, double, count);
    for (int64_t i = 0; i < count; i++)
        offset[i] = random_normal(&draw->random) / 2;
    return offset;
}

void draw_samples(Draw *draw)
{
    Wish wish = draw->wish;
    bool identity =
        wish.identity || (wish.hostile && draw->rows == draw->features && chance(draw, 0.5));
    double *x = identity ? NULL : draw_values(draw), *y = draw_predictors(draw, x);
    Survival survival = {0};
    if (draw->loss->targets == TARGETS_SURVIVAL)
        survival = make_survival(draw, y);
    else
        make_targets(draw, y);
    if (wish.outliers)
        add_outliers(draw, y);
    Samples samples = {.rows = draw->rows,
                       .features = draw->features,
                       .outputs = draw->outputs,
                       .y = y,
                       .survival = survival};
    samples.weights = wish.options && chance(draw, 0.25) ? draw_weights(draw) : NULL;
    samples.offset = wish.options && chance(draw, 0.15) ? draw_offset(draw) : NULL;
    draw->instance->dense = draw->instance->sparse = samples;
    if (identity)
        return;
    if (wish.dependent && chance(draw, 0.4))
        repeat_columns(draw, x);
    if (wish.hostile && chance(draw, 0.35))
        degrade_columns(draw, x);
    if (wish.hostile && chance(draw, 0.25))
        rescale_columns(draw, x);
    Matrix *dense = NEW(draw, Matrix, 1);
    int32_t *feature = NEW(draw, int32_t, draw->features);
    *dense = (Matrix){.rows = draw->rows, .columns = draw->features, .value = x};
    draw->instance->dense.x = dense;
    draw->instance->sparse.x = draw_compress(draw, dense, feature);
    draw->instance->sparse.feature = feature;
}
