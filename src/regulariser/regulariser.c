#include "regulariser/regulariser.h"

#include "base/os/uniform.h"
#include "constraint/bounds.h"
#include "constraint/linear/conflict.h"
#include "constraint/linear/projector.h"
#include "linalg/vector.h"

/* Penalty 0 is --penalty, and penalty t the t-th --plus. */
static const char *name_at(const Spec *spec, int position)
{
    return position == 0 ? spec->penalty : spec->plus[position - 1].penalty;
}

bool regulariser_needs_every_feature(const Spec *spec, int32_t data_features)
{
    for (int position = 0; position <= spec->plus_count; position++) {
        const PenaltyKind *kind = penalty_named(name_at(spec, position));
        if (kind && kind->needs_empty_columns)
            return true;
    }
    return !constraints_allow_zero(spec, data_features);
}

static bool add_term(Regulariser *g, const PenaltyKind *kind, const Spec *spec, int position,
                     Arena *arena, Error *error)
{
    Term *term = &g->terms[g->term_count++];
    *term = (Term){.name = kind->name,
                   .position = position,
                   .weight = position == 0 ? 0 : spec->plus[position - 1].weight,
                   .features = g->coordinates.features,
                   .outputs = g->coordinates.outputs,
                   .offset = g->term_size,
                   .constant = g->coordinates.constant};
    if (!kind->build(term, spec, &g->coordinates, arena, error) || !term_finish(term, arena, error))
        return false;
    g->term_size += term->size;
    return true;
}

static bool add_penalty(Regulariser *g, const Spec *spec, int position, Arena *arena, Error *error)
{
    const PenaltyKind *kind = penalty_named(name_at(spec, position));
    if (!kind)
        return FAIL(error, ERROR_USAGE, "there is no penalty '%s'", name_at(spec, position));
    if (position == 0) {
        g->kind = kind;
        g->l1_ratio = kind->elastic ? penalty_l1_ratio(kind, spec) : 0;
        g->separable.concave = kind->concave;
        g->separable.gamma = isnan(spec->gamma) ? kind->gamma : spec->gamma;
    } else if (kind->concave) {
        return FAIL(error, ERROR_USAGE, "--plus takes only convex penalties, and %s is not convex",
                    kind->name);
    } else if (kind->elastic) {
        double weight = spec->plus[position - 1].weight, ratio = penalty_l1_ratio(kind, spec);
        g->plus_l1 += weight * ratio;
        g->plus_l2 += weight * (1 - ratio);
    }
    return !kind->build || add_term(g, kind, spec, position, arena, error);
}

static bool check_concave(const Regulariser *g, Error *error)
{
    const PenaltyKind *kind = g->kind;
    if (kind->reads & READS_GAMMA && !(g->separable.gamma > kind->gamma_above))
        return FAIL(error, ERROR_USAGE, "--gamma must exceed %g for %s", kind->gamma_above,
                    kind->name);
    if (kind->concave && !regulariser_is_separable(g))
        return FAIL(error, ERROR_USAGE,
                    "%s is not convex, and combines only with --lower, --upper, --nonnegative, "
                    "and --plus l1, elastic-net or ridge",
                    kind->name);
    return true;
}

/* The factors of the separable penalties. SLOPE reads the same file in another way. */
static const double *feature_factors(const Spec *spec)
{
    for (int position = 0; position <= spec->plus_count; position++)
        if (penalty_is_separable(penalty_named(name_at(spec, position))))
            return spec->factors;
    return NULL;
}

/* An infinite factor becomes bounds of 0, and then any finite factor will do. */
static void set_factors(Regulariser *g, const double *given)
{
    const Coordinates *coordinates = &g->coordinates;
    double *factor = g->separable.factor;
    if (given || coordinates->copies)
        vector_fill(factor, 1, coordinates->features);
    if (coordinates->intercept)
        factor[coordinates->features] = 0;
    g->equal_factors = true;
    if (!given && !coordinates->constant && !coordinates->copies)
        return;
    for (int32_t j = 0; j < coordinates->features; j++) {
        if (coordinates->constant && coordinates->constant[j])
            factor[j] = 0;
        else if (given && isfinite(given[coordinates_feature(coordinates, j)]))
            factor[j] = given[coordinates_feature(coordinates, j)];
        if (coordinates->copies)
            factor[j] *= coordinates->copies[j];
        g->equal_factors &= factor[j] == factor[0];
    }
}

static void classify_bounds(Regulariser *g)
{
    const double *lower = g->separable.lower, *upper = g->separable.upper;
    g->equal_bounds = g->sign_bounds = true;
    for (int32_t j = 0; lower && j < g->coordinates.features; j++) {
        g->equal_bounds &= lower[j] == lower[0] && upper[j] == upper[0];
        g->sign_bounds &= (lower[j] == 0 || isinf(lower[j])) && (upper[j] == 0 || isinf(upper[j]));
    }
}

/* The projection of 0 is feasible if any point is. */
static bool check_feasible(const Regulariser *g, Error *error)
{
    SCOPED_ARENA(arena);
    double *x = ALLOC(&arena, double, (int64_t)g->separable.columns * g->separable.outputs);
    if (!arena_ok(&arena, error))
        return false;
    regulariser_project(g, x);
    const char *violated = constraints_violated(&g->constraints, &g->coordinates, x);
    return !violated || FAIL(error, ERROR_USAGE,
                             "no coefficients meet both %s and the other constraints", violated);
}

Separable regulariser_box(const Regulariser *g)
{
    Separable box = g->separable;
    box.l1 = box.l2 = 0;
    box.concave = NULL;
    return box;
}

static bool add_linear(Regulariser *g, const LinearConstraints *linear, Arena *arena, Error *error)
{
    Polyhedron *p = ALLOC(arena, Polyhedron, 1);
    if (!arena_ok(arena, error) || !polyhedron_init(p, linear, &g->coordinates, arena, error) ||
        !projector_init(p, arena, error))
        return false;
    g->linear = p;
    g->linear_start = ALLOC(arena, double, polyhedron_size(p));
    Separable box = regulariser_box(g);
    return arena_ok(arena, error) &&
           conflict_check(p, (Constrained){&box, &g->constraints, &g->coordinates}, linear, error);
}

bool regulariser_init(Regulariser *g, const Spec *spec, const Coordinates *coordinates,
                      Arena *arena, Error *error)
{
    *g = (Regulariser){.coordinates = *coordinates,
                       .plus_count = spec->plus_count,
                       .constraints = constraints_of(spec),
                       .deadline = INFINITY,
                       .separable = {.columns = coordinates->features + coordinates->intercept,
                                     .outputs = coordinates->outputs}};
    for (int position = 0; position <= spec->plus_count; position++)
        if (!add_penalty(g, spec, position, arena, error))
            return false;
    const double *factors = feature_factors(spec);
    if (factors && spec->factor_count != coordinates->data_features)
        return FAIL(error, ERROR_USAGE, "there are %lld penalty factors for %d features",
                    (long long)spec->factor_count, coordinates->data_features);
    g->separable.factor = factors || coordinates->copies
                              ? ALLOC(arena, double, g->separable.columns)
                              : uniform_array(arena, g->separable.columns, 1);
    if (!arena_ok(arena, error))
        return false;
    set_factors(g, factors);
    regulariser_set_lambda(g, 0);
    for (int i = 0; i < g->constraints.count; i++)
        if (!(g->constraints.item[i].radius > 0))
            return FAIL(error, ERROR_USAGE, "the radius of a ball must be positive");
    if (!bounds_init(&g->separable, spec, coordinates, factors, arena, error))
        return false;
    classify_bounds(g);
    return (!regulariser_is_bounded(g) || check_feasible(g, error)) &&
           (!spec->linear.matrix || add_linear(g, &spec->linear, arena, error)) &&
           check_concave(g, error);
}

bool regulariser_violated(const Regulariser *g, const double *x)
{
    return constraints_violated(&g->constraints, &g->coordinates, x) ||
           (g->linear && !polyhedron_contains(g->linear, x));
}

void regulariser_weights_at(const Regulariser *g, double lambda, double *l1, double *l2)
{
    double elastic = g->kind->elastic ? lambda : 0;
    *l1 = elastic * g->l1_ratio + g->plus_l1;
    *l2 = elastic * (1 - g->l1_ratio) + g->plus_l2;
}

void regulariser_set_lambda(Regulariser *g, double lambda)
{
    g->lambda = lambda;
    regulariser_weights_at(g, lambda, &g->separable.l1, &g->separable.l2);
    g->separable.concave_lambda = g->kind->concave ? lambda : 0;
    if (g->kind->build)
        g->terms[0].weight = lambda;
}

bool regulariser_fix_at_zero(Regulariser *g, bool (*is_fixed)(const Regulariser *g, int32_t j),
                             Arena *arena, Error *error)
{
    Separable *h = &g->separable;
    double *lower = ALLOC(arena, double, h->columns), *upper = ALLOC(arena, double, h->columns);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < h->columns; j++)
        if (!is_fixed(g, j)) {
            lower[j] = separable_lower(h, j);
            upper[j] = separable_upper(h, j);
        }
    h->lower = lower;
    h->upper = upper;
    g->equal_bounds = g->sign_bounds = false;
    return true;
}

bool regulariser_is_single_norm(const Regulariser *g)
{
    return g->kind->build && term_map_is_identity(g->terms) && g->plus_count == 0 &&
           !g->separable.lower && !regulariser_has_constraints(g);
}

double regulariser_value(const Regulariser *g, const double *x)
{
    double value = separable_value(&g->separable, x);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term->weight != 0)
            value += term->weight * term_norm(term, x);
    return value;
}

double regulariser_main_value(const Regulariser *g, const double *x)
{
    if (g->kind->build)
        return term_norm(&g->terms[0], x);
    Separable alone = g->separable;
    alone.l1 = g->kind->elastic ? g->l1_ratio : 0;
    alone.l2 = g->kind->elastic ? 1 - g->l1_ratio : 0;
    if (alone.concave && alone.concave->discontinuous) /* lambda only multiplies a count */
        alone.concave_lambda = 1;
    return separable_value(&alone, x);
}

void regulariser_subgradient(const Regulariser *g, const double *x, double *out, double *a)
{
    separable_subgradient(&g->separable, x, out);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        double *own = a + term->offset;
        term_forward(term, x, own);
        term->ops->subgradient(term, own, own);
        vector_scale(own, term->weight, term->size);
        term_add_adjoint(term, 1, own, out);
    }
}

void regulariser_add_adjoints(const Regulariser *g, double factor, const double *a, double *x)
{
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_add_adjoint(term, factor, a + term->offset, x);
}

static Multipliers coupled_prox(const Regulariser *g, const Separable *h, const double *steps,
                                int64_t stride, double *x)
{
    Constrained base = {h, &g->constraints, &g->coordinates};
    if (!g->linear)
        return constrained_prox(base, steps, stride, x);
    LinearProx prox = {g->linear, base, steps, stride, .deadline = &g->deadline};
    return linear_prox_at(&prox, x, g->linear_start);
}

Multipliers base_prox(const Regulariser *g, const Separable *h, double step, double *x)
{
    if (regulariser_has_constraints(g))
        return coupled_prox(g, h, &step, 0, x);
    separable_prox(h, step, x);
    return (Multipliers){0};
}

Multipliers base_prox_each(const Regulariser *g, const Separable *h, const double *steps, double *x)
{
    if (regulariser_has_constraints(g))
        return coupled_prox(g, h, steps, 1, x);
    for (int32_t j = 0; j < h->columns; j++)
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            x[i] = separable_prox_at(h, j, steps[j], x[i]);
    return (Multipliers){0};
}

void regulariser_project(const Regulariser *g, double *x)
{
    Separable box = regulariser_box(g);
    if (g->linear)
        linear_project(g->linear, (Constrained){&box, &g->constraints, &g->coordinates}, x);
    else
        base_prox(g, &box, 1, x);
}
