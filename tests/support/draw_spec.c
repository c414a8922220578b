#include <string.h>

#include "support/draw.h"

static const PenaltyKind *any_penalty(Draw *draw, bool convex)
{
    int count = 0;
    while (penalty_at(count))
        count++;
    for (;;) { /* The elastic ones are drawn most, as they are used most. */
        const PenaltyKind *kind = penalty_at(between(draw, 0, count - 1));
        if (!(convex && kind->concave) && (kind->elastic || chance(draw, 0.5)))
            return kind;
    }
}

static void draw_factors(Draw *draw, bool ordered)
{
    Spec *spec = &draw->instance->spec;
    spec->factor_count = (int64_t)draw->features * (ordered ? draw->outputs : 1);
    double *factors = NEW(draw, double, spec->factor_count);
    for (int64_t j = 0; j < spec->factor_count; j++) {
        if (ordered)
            factors[j] =
                j == 0 ? 2 : factors[j - 1] * (chance(draw, 0.05) ? 0 : magnitude(draw, -0.2, 0));
        else if (chance(draw, 0.25))
            factors[j] = chance(draw, 0.7) ? 0 : INFINITY;
        else
            factors[j] = magnitude(draw, -1, 1);
    }
    spec->factors = factors;
}

static void free_first_feature(Draw *draw)
{
    double *factors = NEW(draw, double, draw->features);
    for (int32_t j = 1; j < draw->features; j++)
        factors[j] = 1;
    draw->instance->spec.factors = factors;
    draw->instance->spec.factor_count = draw->features;
}

static void draw_groups(Draw *draw)
{
    int32_t *groups = NEW(draw, int32_t, draw->features), count = between(draw, 1, draw->features);
    for (int32_t j = 0; j < draw->features; j++)
        groups[j] = j % count;
    random_shuffle(&draw->random, groups, draw->features);
    draw->instance->spec.groups = groups;
}

static void draw_shape(Draw *draw)
{
    int32_t rows = between(draw, 1, (int32_t)sqrt(draw->features) + 1);
    while (draw->features % rows != 0)
        rows--;
    draw->instance->spec.shape_rows = rows;
    draw->instance->spec.shape_columns = draw->features / rows;
}

static void draw_operator(Draw *draw)
{
    Matrix d = {.rows = between(draw, 1, 2 * draw->features), .columns = draw->features};
    d.value = NEW(draw, double, matrix_entries(&d));
    for (int64_t i = 0; i < matrix_entries(&d); i++)
        d.value[i] = chance(draw, 2.0 / (draw->features + 1)) ? between(draw, -2, 2) : 0;
    draw->instance->spec.operator_matrix = draw_compress(draw, &d, NULL);
}

/* SLOPE and the separable penalties read the factors differently, so a sum of both has none. */
static void draw_penalty_options(Draw *draw)
{
    Spec *spec = &draw->instance->spec;
    unsigned reads = 0;
    bool ordered = false, separable = false, isotropic = false, options = draw->wish.options;
    for (int t = 0; t <= spec->plus_count; t++) {
        const PenaltyKind *kind = penalty_named(t ? spec->plus[t - 1].penalty : spec->penalty);
        reads |= kind->reads;
        ordered |= kind->build && kind->reads & READS_FACTORS;
        separable |= kind->elastic || kind->concave;
        isotropic |= strcmp(kind->name, "tv-isotropic") == 0;
    }
    if (draw->wish.dominant && separable && !ordered)
        free_first_feature(draw);
    else if (options && ordered != separable && chance(draw, 0.3))
        draw_factors(draw, ordered);
    if (options && reads & READS_L1_RATIO && chance(draw, 0.2))
        spec->l1_ratio = random_uniform(&draw->random);
    if (reads & READS_GROUPS && (draw->outputs == 1 || chance(draw, 0.5)))
        draw_groups(draw);
    if (isotropic || (reads & READS_SHAPE && chance(draw, 0.4)))
        draw_shape(draw);
    if (reads & READS_OPERATOR)
        draw_operator(draw);
}

/* Each feature has a limit on the side of `sign`, of 0 or beyond, or none; a few exclude 0. */
static FeatureBound draw_limits(Draw *draw, double sign)
{
    double *each = NEW(draw, double, draw->features);
    for (int32_t j = 0; j < draw->features; j++) {
        double options[] = {0, INFINITY, INFINITY, magnitude(draw, -1.5, 1)};
        each[j] = sign * (chance(draw, 0.03) ? -0.01 : options[between(draw, 0, 3)]);
    }
    return (FeatureBound){.each = each};
}

static void draw_constraints(Draw *draw, bool convex)
{
    Spec *spec = &draw->instance->spec;
    if (chance(draw, 0.2))
        spec->lower.all = chance(draw, 0.6) ? 0 : -magnitude(draw, -1.5, 3);
    else if (chance(draw, 0.08))
        spec->lower = draw_limits(draw, -1);
    if (chance(draw, 0.1))
        spec->upper.all = magnitude(draw, -1, 3);
    else if (chance(draw, 0.05))
        spec->upper = draw_limits(draw, 1);
    spec->simplex = convex && chance(draw, 0.08);
    if (convex && chance(draw, 0.08))
        spec->l1_ball = magnitude(draw, -1, 2);
    if (convex && chance(draw, 0.08))
        spec->l2_ball = magnitude(draw, -0.5, 1.5);
}

void draw_spec(Draw *draw)
{
    Spec *spec = &draw->instance->spec;
    Wish wish = draw->wish;
    const PenaltyKind *kind = wish.penalty ? penalty_named(wish.penalty) : any_penalty(draw, false);
    *spec = spec_default();
    spec->loss = draw->loss->name;
    spec->penalty = kind->name;
    while (wish.sums && spec->plus_count < 2 && chance(draw, 0.25)) {
        const PenaltyKind *plus = kind->concave ? penalty_named("ridge") : any_penalty(draw, true);
        spec->plus[spec->plus_count++] = (Plus){plus->name, magnitude(draw, -3, 0)};
    }
    if (wish.options) {
        spec->intercept = chance(draw, 0.75);
        spec->standardize = chance(draw, 0.35);
        spec->delta = magnitude(draw, -1, 0.5);
        spec->quantile = 0.05 + 0.9 * random_uniform(&draw->random);
        if (draw->loss->reads_power)
            spec->power = 1.02 + 0.96 * random_uniform(&draw->random);
        if (draw->loss->reads_theta)
            spec->theta = wish.hostile ? magnitude(draw, -2, 4) : magnitude(draw, -1, 1);
    }
    draw_penalty_options(draw);
    if (wish.constraints)
        draw_constraints(draw, !kind->concave);
}
