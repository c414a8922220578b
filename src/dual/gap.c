/* A candidate goes through four stages: u is clipped into the domain of the loss's conjugate
 * (point.c), the equalities are restored (equalities.c), the slack term's vector takes what remains
 * of q (slack.c), and one factor scales the whole point into the dual balls (bound.c). Weak duality
 * then gives a lower bound, less a correction for rounding (correction.c). This file keeps the
 * best.
 */
#include "dual/gap.h"

#include "base/ranks.h"
#include "dual/bound.h"
#include "dual/direct_repair.h"
#include "dual/equalities.h"
#include "dual/linear.h"
#include "dual/slack.h"
#include "linalg/vector.h"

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
    slack_choose_term(&certifier->point);
    certifier->equalities.offers = certifier->equalities.offers_at_repair = 0;
}

static void offer_summary(Certifier *certifier, const DualCandidate *candidate)
{
    DualPoint *point = &certifier->point;
    point->x = candidate->x;
    point->gradient = candidate->gradient;
    DualBound bound = dual_bound(point, &(Repair){.restored = true, .scale = 1});
    if (!(bound.value > certifier->best.value))
        return;
    bound.u = certifier->best.u;
    bound.a = certifier->best.a;
    bound.implicit = true;
    certifier->best = bound;
    vector_copy(certifier->x, candidate->x, point->problem->size);
}

static bool offer_point(Certifier *certifier, const DualCandidate *candidate, Effort effort,
                        const Multipliers *complementary, Error *error)
{
    DualPoint *point = &certifier->point;
    point->deferred = !complementary;
    dual_point_load(point, candidate);
    if (point->problem->regulariser.linear)
        linear_search(&certifier->linear, point);
    Repair repair = complementary ? (Repair){0} : direct_repair(&certifier->direct);
    if (!repair.restored &&
        !equalities_restore(&certifier->equalities, effort, complementary, &repair, error))
        return false;
    if (!repair.restored)
        return true;
    slack_assign(point, candidate->term_duals);
    DualBound bound = dual_bound(point, &repair);
    if (bound.value > certifier->best.value && isfinite(bound.value)) {
        bound.residual = correction_residual(&repair, bound.scale);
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
    DualBound *best = &certifier->best;
    best->value -= correction_for_growth(&best->residual, point->problem, candidate->x);
    if (best->value < point->problem->loss.floor) /* u = 0 proves more */
        *best = zero_point(best, point->problem);
    point->summary = candidate->summary;
    point->single_norm = regulariser_is_single_norm(&point->problem->regulariser);
    if (candidate->summary) {
        offer_summary(certifier, candidate);
        return true;
    }
    Effort effort = best->value >= wanted ? EFFORT_NONE : EFFORT_IF_DUE;
    if (!offer_point(certifier, candidate, insist ? EFFORT_FULL : effort, NULL, error))
        return false;
    if (!candidate->converged || best->value >= wanted)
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
