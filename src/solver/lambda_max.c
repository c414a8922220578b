/* lambda_max is the least lambda for which q lies in lambda times the subdifferential of R at the
 * null fit, where q is the negative gradient of the loss less a subgradient of all else. For a norm
 * R, that is the dual norm of q. */
#include "solver/lambda_max.h"

#include "base/interrupt.h"
#include "base/rounding.h"
#include "linalg/gram/gram.h"
#include "linalg/vector.h"
#include "regulariser/prox.h"
#include "solver/lambda_bound.h"
#include "solver/lambda_search.h"
#include "solver/null_fit.h"

enum { MOST_SEARCH_STEPS = 100 };

/* gradient <- q: its negative, less the nearest subgradient at 0 of the bounds, the constraints and
 * --plus l1. It is 0 for the features that R leaves free. */
static void find_q(const Problem *problem, Multipliers multipliers, double *gradient)
{
    const Regulariser *g = &problem->regulariser;
    const Separable *h = &g->separable;
    for (int32_t j = 0; j < h->columns; j++) {
        bool penalised = null_fit_forces_zero(g, j);
        double least = penalised && separable_lower(h, j) < 0 ? -INFINITY : 0;
        double most = penalised && separable_upper(h, j) > 0 ? INFINITY : 0;
        double inverse = 1 / g->coordinates.scale[j];
        double threshold = g->plus_l1 * h->factor[j] + multipliers.l1 * inverse;
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            gradient[i] =
                clamp(soft_threshold(-gradient[i] - multipliers.linear * inverse, threshold), least,
                      most);
    }
}

static double elastic_lambda(const Regulariser *g, const double *q)
{
    const Separable *h = &g->separable;
    double most = 0;
    for (int32_t j = 0; j < g->coordinates.features; j++)
        for (int32_t c = 0; c < h->outputs && h->factor[j] > 0; c++)
            most = max_real(fabs(q[(int64_t)j * h->outputs + c]) / h->factor[j], most);
    return most / max_real(g->l1_ratio, LEAST_L1_RATIO);
}

/* The loss's curvature along each column: its bound, or else its value at the null fit. */
static double *column_curvatures(const Problem *problem, Arena *arena)
{
    const LossKind *kind = problem->loss.kind;
    double *curvature = COPY(arena, double, problem->design.norm2, problem->design.features);
    double *z = ALLOC(arena, double, problem->predictors);
    double *h = ALLOC(arena, double, problem->predictors);
    if (!curvature || !z || !h)
        return NULL;
    if (isfinite(kind->curvature_bound)) {
        vector_scale(curvature, kind->curvature_bound, problem->design.features);
    } else if (loss_is_smooth(kind)) {
        problem_predict(problem, problem->null_fit.x, z);
        loss_curvature(&problem->loss, z, problem->null_fit.u, h);
        loss_weigh(&problem->loss, h, h);
        design_gram_diagonal(&problem->design, NULL, problem->design.features, h, curvature);
    }
    return curvature;
}

static double concave_lambda(const Regulariser *g, const double *q, const double *curvature)
{
    const Separable *h = &g->separable;
    double most = 0;
    for (int64_t i = 0; i < (int64_t)g->coordinates.features * h->outputs; i++) {
        int64_t j = i / h->outputs;
        double total = curvature[j] + g->plus_l2 * h->factor[j];
        if (q[i] != 0 && total > 0)
            most =
                max_real(h->concave->lambda_max(fabs(q[i]), total, h->gamma) / h->factor[j], most);
    }
    return most;
}

/* The linear constraints near 0. */
static const Polyhedron *tangent_polyhedron(const Polyhedron *p, Arena *arena)
{
    Polyhedron *cone = COPY(arena, Polyhedron, p, 1);
    double *lower = ALLOC(arena, double, p->rows), *upper = ALLOC(arena, double, p->rows);
    if (arena->failed)
        return NULL;
    for (int32_t r = 0; r < p->rows; r++) {
        lower[r] = p->lower[r] < 0 ? -INFINITY : 0;
        upper[r] = p->upper[r] > 0 ? INFINITY : 0;
    }
    cone->lower = lower;
    cone->upper = upper;
    return cone;
}

/* The regulariser near 0: no ridge, no balls, and only the bounds that are 0. Under linear
 * constraints the features that R leaves free are fixed, as they have no gradient left. */
static bool tangent_regulariser(const Regulariser *g, Regulariser *cone, Arena *arena, Error *error)
{
    *cone = *g;
    cone->constraints = (Constraints){.radius = INFINITY};
    cone->sign_bounds = true;
    Separable *h = &cone->separable;
    if (g->linear) {
        cone->linear = tangent_polyhedron(g->linear, arena);
        cone->linear_start = ALLOC(arena, double, polyhedron_size(g->linear));
        cone->l1_ratio = max_real(g->l1_ratio, LEAST_L1_RATIO);
    } else if (!h->lower) {
        return true;
    }
    h->lower = ALLOC(arena, double, h->columns);
    h->upper = ALLOC(arena, double, h->columns);
    for (int32_t j = 0; h->lower && h->upper && j < h->columns; j++) {
        bool moves = !g->linear || null_fit_forces_zero(g, j);
        h->lower[j] = moves && separable_lower(&g->separable, j) < 0 ? -INFINITY : 0;
        h->upper[j] = moves && separable_upper(&g->separable, j) > 0 ? INFINITY : 0;
    }
    return arena_ok(arena, error);
}

/* Where several penalties have a kink at w = 0, the least lambda is that at which the prox
 * of minus the gradient vanishes. Its length is convex in lambda, so Newton's method converges from
 * below. */
static bool search_lambda(Problem *problem, const double *gradient, double deadline,
                          LambdaMax *result, Arena *arena, Error *error)
{
    Regulariser cone;
    if (!tangent_regulariser(&problem->regulariser, &cone, arena, error))
        return false;
    if (!prox_is_exact(&cone))
        return true;
    Prox *prox = prox_new(&cone, arena, error);
    double *x = ALLOC(arena, double, problem->size), lambda = 0;
    if (!prox || !arena_ok(arena, error))
        return false;
    int64_t entries = (int64_t)problem->design.features * problem->outputs;
    double negligible = ROUNDING_SUMS * vector_norm(gradient, entries);
    for (int step = 0; step < MOST_SEARCH_STEPS && lambda <= 2 * result->value; step++) {
        result->stopped = interrupt_or_deadline(deadline);
        if (result->stopped)
            return true;
        regulariser_set_lambda(&cone, lambda);
        cone.separable.l2 = 0;
        vector_combine(x, -1, gradient, 0, gradient, entries);
        prox_apply(prox, &cone.separable, 1, 0, x);
        double length = vector_norm(x, entries);
        if (length <= negligible) {
            bool exact = loss_is_smooth(problem->loss.kind) &&
                         cone.l1_ratio == problem->regulariser.l1_ratio;
            *result = (LambdaMax){.value = lambda, .exact = exact};
            vector_copy(problem->null_fit.a, prox_term_duals(prox), cone.term_size);
            return true;
        }
        vector_scale(x, ROUNDING_SUMS / length, entries); /* so small that a ridge adds nothing */
        lambda += ROUNDING_SUMS * length / regulariser_main_value(&cone, x);
    }
    return true;
}

/* Whether the tangent cone alone decides lambda_max under linear constraints. It does for a
 * separable penalty, unless a constraint ties penalised features to free ones. */
static bool cone_decides(const Problem *problem, const NullOutcome *outcome)
{
    const Regulariser *g = &problem->regulariser;
    if (g->term_count > 0 || (outcome->solved && regulariser_is_bounded(g)))
        return false;
    for (int32_t r = 0; r < g->linear->rows; r++) {
        Column row = matrix_column(&g->linear->by_rows, r);
        for (int32_t e = 1; e < row.count; e++)
            if (null_fit_forces_zero(g, column_row(row, e)) !=
                null_fit_forces_zero(g, column_row(row, 0)))
                return false;
    }
    return true;
}

static bool can_search(const Problem *problem, const NullOutcome *outcome)
{
    const Regulariser *g = &problem->regulariser;
    if (g->linear)
        return cone_decides(problem, outcome);
    return g->term_count > 0 && problem->spec.plus_count > 0 &&
           (g->kind->build || g->l1_ratio >= LEAST_L1_RATIO) &&
           vector_nonzeros(problem->null_fit.x,
                           (int64_t)problem->design.features * problem->outputs) == 0;
}

/* lambda_max, with the other terms' vectors fixed at the null fit's. Overwrites `gradient`. */
static bool closed_form_lambda(Problem *problem, Multipliers multipliers, double *gradient,
                               double *lambda, Arena *arena, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    double *a = problem->null_fit.a;
    if (regulariser_main_is_transform(g)) {
        *lambda = g->terms->ops->dual_norm(g->terms, a);
        return true;
    }
    for (int t = g->kind->build ? 1 : 0; t < g->term_count; t++)
        term_add_adjoint(&g->terms[t], 1, a + g->terms[t].offset, gradient);
    find_q(problem, multipliers, gradient);
    if (g->kind->build) {
        vector_copy(a, gradient, g->terms->size);
        *lambda = g->terms->ops->dual_norm(g->terms, a);
    } else if (g->kind->concave) {
        const double *curvature = column_curvatures(problem, arena);
        *lambda = curvature ? concave_lambda(g, gradient, curvature) : NAN;
    } else {
        *lambda = elastic_lambda(g, gradient);
    }
    return arena_ok(arena, error);
}

/* Whether the null fit has one dual point only, and q a closed form. */
static bool is_exact(const Problem *problem, const NullOutcome *outcome)
{
    const Regulariser *g = &problem->regulariser;
    if (!loss_is_smooth(problem->loss.kind) || g->linear ||
        (outcome->solved && regulariser_has_constraints(g)))
        return false;
    if (!g->kind->build)
        return g->term_count == 0 && (g->kind->concave || g->l1_ratio >= LEAST_L1_RATIO);
    return g->term_count == 1 && term_map_is_identity(g->terms) &&
           (g->terms->ops->sign_invariant || (!g->separable.lower && g->plus_l1 == 0));
}

static bool by_solving(const Problem *problem, bool has_null_fit, double deadline,
                       LambdaMax *result, Error *error)
{
    LambdaEstimate found = {.value = result->value};
    bool ok = (has_null_fit ? lambda_search_from_null_fit
                            : lambda_search_from_above)(problem, deadline, &found, error);
    *result = (LambdaMax){.value = found.value, .stopped = found.stopped};
    return ok;
}

static bool from_null_fit(Problem *problem, const NullOutcome *outcome, double deadline,
                          LambdaMax *result, Arena *arena, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    double *gradient = ALLOC(arena, double, problem->size);
    double *work = ALLOC(arena, double, problem->predictors);
    if (!arena_ok(arena, error))
        return false;
    result->exact = is_exact(problem, outcome);
    bool search = !result->exact && can_search(problem, outcome);
    if (search || !regulariser_main_is_transform(g))
        problem_gradient(problem, problem->null_fit.u, work, gradient);
    double *q = search ? COPY(arena, double, gradient, problem->size) : gradient;
    if (!arena_ok(arena, error) ||
        !closed_form_lambda(problem, outcome->multipliers, q, &result->value, arena, error) ||
        (search && !search_lambda(problem, gradient, deadline, result, arena, error)))
        return false;
    if (g->kind->elastic && g->l1_ratio < LEAST_L1_RATIO) /* the null fit is never attained */
        return true;
    if (g->linear && !search)
        return by_solving(problem, true, deadline, result, error);
    problem->null_fit.lambda = result->value;
    return true;
}

/* The dual norm of any vector that is within `bound`, entry by entry. Solving D'a = q takes one
 * running sum of q, or two under trend filtering. */
static double term_lambda_within(const Regulariser *g, const double *bound)
{
    const Term *term = g->terms;
    if (term_map_is_identity(term) && term->ops->sign_invariant)
        return term->ops->dual_norm(term, bound);
    double sums = g->kind == &TREND_PENALTY ? term->features : 2;
    return sums * vector_sum(bound, term_inputs(term));
}

/* An upper bound that needs no null fit. It leaves out the multipliers of the simplex and, under a
 * transform, of any constraint, and it does not know a user's operator. In those cases it is only
 * an estimate. */
static bool from_bound(const Problem *problem, LambdaMax *result, Arena *arena, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    double *bound = ALLOC(arena, double, problem->size);
    if (!arena_ok(arena, error) || !null_gradient_bound(problem, bound, error))
        return false;
    if (!regulariser_main_is_transform(g))
        for (int64_t i = 0; i < problem->size; i++)
            bound[i] *= null_fit_forces_zero(g, (int32_t)(i / problem->outputs));
    result->stopped = true;
    if (g->kind->concave) {
        const double *curvature = column_curvatures(problem, arena);
        result->value = curvature ? concave_lambda(g, bound, curvature) : NAN;
    } else {
        result->value = g->kind->build ? term_lambda_within(g, bound) : elastic_lambda(g, bound);
    }
    return arena_ok(arena, error);
}

bool lambda_max_find_by(Problem *problem, double deadline, LambdaMax *result, Error *error)
{
    const PenaltyKind *kind = problem->regulariser.kind;
    *result = (LambdaMax){.value = 0, .exact = true};
    if (!kind->elastic && !kind->concave && !kind->build)
        return true;
    NullOutcome outcome;
    if (!null_fit_find(problem, deadline, &outcome, error))
        return false;
    *result = (LambdaMax){.value = NAN};
    SCOPED_ARENA(arena);
    if (outcome.stopped)
        return from_bound(problem, result, &arena, error);
    if (!outcome.exists && problem->regulariser.linear)
        return by_solving(problem, false, deadline, result, error);
    return !outcome.exists || from_null_fit(problem, &outcome, deadline, result, &arena, error);
}
