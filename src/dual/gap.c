/* A candidate goes through four stages: u is clipped into the domain of the loss's conjugate, the
 * equalities are restored, the slack term's vector takes what remains of q, and one factor scales
 * the whole point into the dual balls. Weak duality then gives a lower bound. */
#include "dual/gap.h"

#include <string.h>

#include "base/ranks.h"
#include "base/rounding.h"
#include "constraint/summand.h"
#include "dual/conjugate.h"
#include "dual/direct_repair.h"
#include "dual/equalities.h"
#include "dual/linear.h"
#include "linalg/vector.h"

/* The dual point is scale (u, a). A scale of 0 leaves the arrays unread. */
typedef struct {
    double value, scale;
    double *u, *a;
    double *anchor, anchor_scale; /* as in a Proof, before `scale` */
    Multipliers multipliers;
    double residual;  /* Repair.residual times scale */
    double x_norm;    /* the largest weighted_norm(x) that `value` allows for */
    bool single_norm; /* a is not formed */
    bool implicit;    /* u is still to be formed, as the derivative at the certifier's `x` */
} DualBound;

struct Certifier {
    DualPoint point;
    Equalities equalities;
    DirectRepair direct;
    LinearSearch linear;
    DualBound best;
    double *x;
};

Certifier *certifier_new(const Problem *problem, Arena *arena, Error *error)
{
    Certifier *certifier = ALLOC(arena, Certifier, 1);
    if (!arena_ok(arena, error))
        return NULL;
    int64_t term_size = regulariser_dual_size(&problem->regulariser);
    certifier->point = (DualPoint){.problem = problem,
                                   .u = ALLOC(arena, double, problem->predictors),
                                   .a = ALLOC(arena, double, term_size),
                                   .owned = ALLOC(arena, double, problem->size),
                                   .work = ALLOC(arena, double, problem->predictors)};
    certifier->x = ALLOC(arena, double, problem->loss.kind->quadratic ? problem->size : 0);
    certifier->best = (DualBound){.u = ALLOC(arena, double, problem->predictors),
                                  .a = ALLOC(arena, double, term_size)};
    if (loss_couples_rows(problem->loss.kind)) {
        certifier->point.anchor = ALLOC(arena, double, problem->predictors);
        certifier->best.anchor = ALLOC(arena, double, problem->predictors);
    }
    certifier->direct = direct_repair_new(&certifier->point, arena);
    certifier->linear = linear_search_new(problem, arena);
    certifier->equalities = equalities_new(&certifier->point, arena);
    if (!arena_ok(arena, error) ||
        !dual_domain_init(&certifier->point.domain, &problem->loss, arena, error))
        return NULL;
    certifier_reset(certifier);
    return certifier;
}

static void choose_slack_term(DualPoint *point)
{
    const Regulariser *g = &point->problem->regulariser;
    point->slack_term = NULL;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term_map_is_identity(term) &&
            term->weight > (point->slack_term ? point->slack_term->weight : 0))
            point->slack_term = term;
}

/* The point u = 0, in the arrays of another. */
static DualBound zero_point(const DualBound *other, const Problem *problem)
{
    return (DualBound){.value = problem->loss.floor,
                       .u = other->u,
                       .a = other->a,
                       .anchor = other->anchor,
                       .single_norm = other->single_norm};
}

void certifier_reset(Certifier *certifier)
{
    const Problem *problem = certifier->point.problem;
    const Separable *h = &problem->regulariser.separable;
    DualBound *best = &certifier->best;
    *best = zero_point(best, problem);
    best->single_norm = regulariser_is_single_norm(&problem->regulariser);
    for (int32_t j = 0; h->lower && j < h->columns; j++)
        best->value += h->outputs * separable_value_at(h, j, clamp(0, h->lower[j], h->upper[j]));
    choose_slack_term(&certifier->point);
    certifier->equalities.offers = certifier->equalities.offers_at_repair = 0;
}

/* The solver's guesses, or else subgradients at x. */
static void load_terms(DualPoint *point, const double *guess)
{
    const Regulariser *g = &point->problem->regulariser;
    for (const Term *term = g->terms; term < g->terms + g->term_count && !point->single_norm;
         term++) {
        double *a = point->a + term->offset;
        if (term->weight == 0) {
            vector_fill(a, 0, term->size);
        } else if (guess) {
            vector_copy(a, guess + term->offset, term->size);
        } else {
            term_forward(term, point->x, a);
            term->ops->subgradient(term, a, a);
            vector_scale(a, term->weight, term->size);
        }
    }
}

/* Each of these sets u, and says whether it differs from the candidate's. */
static bool load_clipped(DualPoint *point, const DualCandidate *candidate)
{
    if (!candidate->u)
        loss_derivative(&point->problem->loss, candidate->z, point->u);
    return dual_domain_clip(&point->domain, candidate->u ? candidate->u : point->u, point->u);
}

static bool load_anchored(DualPoint *point, const DualCandidate *candidate)
{
    const Problem *problem = point->problem;
    const double *anchor = candidate->anchor ? candidate->anchor : candidate->z;
    if (anchor)
        vector_copy(point->anchor, anchor, problem->predictors);
    else
        problem_predict(problem, candidate->x, point->anchor);
    loss_derivative(&problem->loss, point->anchor, point->u);
    return candidate->u && memcmp((const void *)candidate->u, (const void *)point->u,
                                  (size_t)problem->predictors * sizeof(double)) != 0;
}

static void load_candidate(DualPoint *point, const DualCandidate *candidate)
{
    point->x = candidate->x;
    bool moved = (point->anchor ? load_anchored : load_clipped)(point, candidate);
    load_terms(point, candidate->term_duals);
    vector_fill(dual_point_linear(point), 0, polyhedron_size(point->problem->regulariser.linear));
    point->gradient = moved ? NULL : candidate->gradient;
    if (point->gradient)
        dual_point_add_terms(point);
}

/* Moves into the slack term's vector the part of q outside the subdifferential of h. A vector from
 * the solver stays as it is where h or a constraint can take up q with less scaling. */
static void assign_slack(DualPoint *point, bool guessed)
{
    const Regulariser *g = &point->problem->regulariser;
    const Term *term = point->slack_term;
    if (!term || point->single_norm)
        return;
    double *gradient = dual_point_own_gradient(point), *a = point->a + term->offset;
    for (int32_t j = 0; j < term->features; j++) {
        if (!term_penalises(term, j))
            continue;
        Summand summand = summand_at(&g->separable, j);
        bool keep =
            guessed && (regulariser_is_bounded(g) || summand.l2 > 0 || summand.l1 >= term->weight);
        for (int64_t i = (int64_t)j * term->outputs; i < (int64_t)(j + 1) * term->outputs; i++) {
            double q = -gradient[i] - (point->deferred ? a[i] : 0);
            double x = point->deferred && !keep ? dual_point_snapped_x(point, i, q) : point->x[i];
            double target = keep ? q : interval_nearest(summand_subdifferential(summand, x), q);
            if (target != q)
                a[i] = (point->deferred ? 0 : a[i]) - gradient[i] - target;
            gradient[i] = -target;
        }
    }
}

/* The largest scale that keeps every term's vector in its dual ball. */
static double terms_scale(const DualPoint *point)
{
    const Regulariser *g = &point->problem->regulariser;
    double scale = 1;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        const double *a = point->single_norm ? point->gradient : point->a + term->offset;
        double norm = term->weight > 0 ? term->ops->dual_norm(term, a) : 0;
        if (!(norm <= term->weight))
            scale = min_real(term->weight / norm, scale);
    }
    return scale;
}

static double offset_product(const DualPoint *point)
{
    const Problem *problem = point->problem;
    if (!problem->offset)
        return 0;
    loss_weigh(&problem->loss, point->u, point->work);
    return ranks_sum(vector_dot(point->work, problem->offset, problem->predictors));
}

static double conjugate_of_loss(const DualPoint *point, double scale)
{
    const Loss *loss = &point->problem->loss;
    return point->anchor ? loss->kind->coupling->conjugate_at(loss, point->anchor, point->u, scale)
                         : loss_conjugate(loss, point->u, scale);
}

static DualBound bound_at(const DualPoint *point, double scale, double linear_part)
{
    const Summary *summary = point->summary;
    const Problem *problem = point->problem;
    DualBound bound = {.scale = scale,
                       .u = point->u,
                       .a = point->a,
                       .anchor = point->anchor,
                       .anchor_scale = 1,
                       .single_norm = point->single_norm};
    bound.value =
        summary ? -scale * (summary->with_targets + scale * summary->loss + summary->rounding_bound)
                : scale * linear_part - conjugate_of_loss(point, scale);
    if (!point->single_norm)
        bound.value -= conjugate_value(&problem->regulariser, point->x, point->gradient, scale,
                                       &bound.multipliers);
    return bound;
}

/* Large entries of a can cancel in D'a. That matters on the columns too short to explain it. Under
 * a constraint no equality is restored, so nothing else allows for that rounding. Otherwise the
 * repair has, but not where its residual came out as 0, which no check can confirm beyond extended
 * precision. */
static double cancellation_cost(const DualPoint *point)
{
    const double entries_in_a_column = 4;
    const Problem *problem = point->problem;
    const Regulariser *g = &problem->regulariser;
    if (g->term_count == 0 || point->single_norm)
        return 0;
    double epsilon = regulariser_is_bounded(g) ? DBL_EPSILON : (double)LDBL_EPSILON;
    double rounding = entries_in_a_column * epsilon * vector_max_abs(point->a, g->term_size);
    double explained =
               VERIFY_FEASIBILITY * ranks_max(vector_max_abs(point->u, problem->predictors)),
           cost = 0;
    for (int64_t i = 0, k = problem->outputs; i < problem->design.features * k; i++)
        cost += fabs(point->x[i]) *
                max_real(rounding - explained * sqrt(problem->design.norm2[i / k]), 0);
    return cost;
}

static double linear_charge(const DualPoint *point)
{
    const Polyhedron *p = point->problem->regulariser.linear;
    const double *m = dual_point_linear(point);
    return polyhedron_support(p, m) + polyhedron_rounding(p, m, point->x);
}

/* Scaling further than needed pays where a ridge is weak or a bound on x is far away. */
static DualBound best_scaled(const DualPoint *point, const Repair *repair)
{
    Scales scales = {1, 1};
    if (!point->single_norm)
        scales = conjugate_scales(&point->problem->regulariser, point->x, point->gradient);
    double most = min_real(terms_scale(point), repair->scale);
    double linear_part =
        point->summary ? 0
                       : offset_product(point) - repair->gap_correction - cancellation_cost(point);
    if (point->problem->regulariser.linear)
        linear_part -= linear_charge(point);
    DualBound bound = bound_at(point, min_real(most, scales.needed), linear_part);
    if (!(scales.tight < bound.scale))
        return bound;
    DualBound tight = bound_at(point, scales.tight, linear_part);
    return tight.value > bound.value ? tight : bound;
}

static void offer_summary(Certifier *certifier, const DualCandidate *candidate)
{
    DualPoint *point = &certifier->point;
    point->x = candidate->x;
    point->gradient = candidate->gradient;
    DualBound bound = best_scaled(point, &(Repair){.restored = true, .scale = 1});
    if (!(bound.value > certifier->best.value))
        return;
    bound.u = certifier->best.u;
    bound.a = certifier->best.a;
    bound.implicit = true;
    certifier->best = bound;
    vector_copy(certifier->x, candidate->x, point->problem->size);
}

/* sum_j |x_j| |A_j| over the features */
static double weighted_norm(const Problem *problem, const double *x)
{
    double x_norm = 0;
    for (int64_t i = 0; i < (int64_t)problem->design.features * problem->outputs; i++)
        if (x[i] != 0)
            x_norm += fabs(x[i]) * sqrt(problem->design.norm2[i / problem->outputs]);
    return x_norm;
}

/* Residuals in the equalities can inflate the bound by residual * weighted_norm(x). */
static void update_gap_correction(DualBound *best, const Problem *problem, const double *x)
{
    double x_norm = best->residual > 0 ? weighted_norm(problem, x) : 0;
    if (x_norm > best->x_norm && isfinite(x_norm)) {
        best->value -= best->residual * (x_norm - best->x_norm);
        best->x_norm = x_norm;
    }
    if (best->value < problem->loss.floor) /* u = 0 proves more */
        *best = zero_point(best, problem);
}

static bool offer_point(Certifier *certifier, const DualCandidate *candidate, Effort effort,
                        const Multipliers *complementary, Error *error)
{
    DualPoint *point = &certifier->point;
    point->deferred = !complementary;
    load_candidate(point, candidate);
    if (point->problem->regulariser.linear)
        linear_search(&certifier->linear, point);
    Repair repair = complementary ? (Repair){0} : direct_repair(&certifier->direct);
    if (!repair.restored &&
        !equalities_restore(&certifier->equalities, effort, complementary, &repair, error))
        return false;
    if (!repair.restored)
        return true;
    assign_slack(point, candidate->term_duals);
    DualBound bound = best_scaled(point, &repair);
    if (bound.value > certifier->best.value && isfinite(bound.value)) {
        bound.residual = repair.residual * bound.scale;
        bound.x_norm = bound.residual > 0 ? repair.gap_correction / repair.residual : 0;
        point->u = certifier->best.u;
        point->a = certifier->best.a;
        point->anchor = certifier->best.anchor;
        certifier->best = bound;
    }
    return true;
}

bool certifier_offer(Certifier *certifier, const DualCandidate *candidate, double wanted,
                     bool insist, Error *error)
{
    DualPoint *point = &certifier->point;
    update_gap_correction(&certifier->best, point->problem, candidate->x);
    point->summary = candidate->summary;
    point->single_norm = regulariser_is_single_norm(&point->problem->regulariser);
    if (candidate->summary) {
        offer_summary(certifier, candidate);
        return true;
    }
    Effort effort = certifier->best.value >= wanted ? EFFORT_NONE : EFFORT_IF_DUE;
    if (!offer_point(certifier, candidate, insist ? EFFORT_FULL : effort, NULL, error))
        return false;
    if (!candidate->converged || certifier->best.value >= wanted)
        return true;
    point->single_norm = false;
    return offer_point(certifier, candidate, EFFORT_FULL, candidate->converged, error);
}

double certifier_bound(const Certifier *certifier)
{
    return certifier->best.value;
}

static void apply_scale(double *values, double scale, int64_t count)
{
    if (scale == 0)
        vector_fill(values, 0, count);
    else if (scale != 1)
        vector_scale(values, scale, count);
}

/* u = z - y, less the mean that rounding leaves in it. */
static void form_implicit_u(Certifier *certifier)
{
    const Problem *problem = certifier->point.problem;
    double *u = certifier->best.u, *work = certifier->point.work;
    problem_predict(problem, certifier->x, work);
    loss_derivative(&problem->loss, work, u);
    loss_weigh(&problem->loss, u, work);
    for (int32_t c = 0, k = problem->outputs; problem->design.intercept && c < k; c++) {
        long double sum = 0;
        for (int64_t i = c; i < problem->predictors; i += k)
            sum += work[i];
        double mean = ranks_sum((double)sum);
        for (int64_t i = c; i < problem->predictors; i += k)
            u[i] -= mean;
    }
    certifier->best.implicit = false;
}

void certifier_proof(Certifier *certifier, Proof *proof)
{
    const Problem *problem = certifier->point.problem;
    const Regulariser *g = &problem->regulariser;
    DualBound *best = &certifier->best;
    if (best->implicit)
        form_implicit_u(certifier);
    best->anchor_scale *= best->scale;
    if (best->anchor && best->anchor_scale == 0)
        vector_fill(best->anchor, 0, problem->predictors);
    *proof = (Proof){.u = best->u,
                     .anchor = best->anchor,
                     .anchor_scale = best->anchor_scale,
                     .term_count = best->single_norm ? 0 : g->term_count};
    multipliers_to_proof(best->multipliers, proof);
    apply_scale(best->u, best->scale, problem->predictors);
    for (int t = 0; t < proof->term_count; t++) {
        const Term *term = &g->terms[t];
        apply_scale(best->a + term->offset, best->scale, term->size);
        proof->terms[t] = (TermDual){term->position, best->a + term->offset, term->size};
    }
    if (g->linear) {
        proof->linear = best->a + g->term_size;
        proof->linear_count = polyhedron_size(g->linear);
        apply_scale(best->a + g->term_size, best->scale, proof->linear_count);
    }
    best->scale = 1;
}

double gap_allowance(const Problem *problem, const double *x)
{
    return MOST_ALLOWANCES * ROUNDING_SUMS / DBL_EPSILON * problem_rounding_error(problem, x);
}
