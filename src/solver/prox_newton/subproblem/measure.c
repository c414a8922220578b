/* The tolerance for each member's KKT violation, and the errors (errors.h) in those units. */
#include <float.h>

#include "base/rounding.h"
#include "linalg/vector.h"
#include "solver/prox_newton/subproblem/state.h"

/* An unpenalised member adds to the gap about its violation squared over the least eigenvalue of H
 * on such members. That is guessed as this share of its own curvature. */
static const double CONDITIONING = 1e-3;

/* However loose the tolerance, a gradient may exceed its weight by only this share: the next lambda
 * of a path is predicted from this point. */
static const double LOOSEST = 0.1;

/* A repair moves the other gradients by about a third of what it cancels. */
static const double FREE_SLACK = 3;

/* The largest |gradient| at which the norms keep a member at 0. */
static double threshold_of(const WorkingSet *set, int32_t s)
{
    double threshold = set->h.l1 * set->h.factor[s];
    if (set->term && set->group[s] != NO_GROUP)
        return threshold + set_group_l1(set) + set_group_weight(set, s);
    if (set_in_term(set, s))
        return threshold + set->term->weight * set->term->ordered[0] / 2;
    return threshold;
}

/* The loss's curvature along a member, roughly. */
static double curvature_of(const WorkingSet *set, int32_t s)
{
    double bound = set->problem->loss.kind->curvature_bound;
    return (isfinite(bound) ? bound : 1) * set->problem->design.norm2[set->column[s]];
}

/* Under a ridge c, a violation e opens a gap of e^2 / (2 c). */
static void set_tolerances(Subproblem *q, double loss, double gap)
{
    const WorkingSet *set = q->set;
    double penalty = set_penalty(set, set->x), scale = max_real(penalty, loss / 10);
    double allowed = (set->term ? LINEAR_SHARE : EXCESS_SHARE) * gap;
    double share =
        min_real(LOOSEST, allowed_excess(set->problem, max_real(loss, 0), penalty, allowed));
    bool lasso =
        set->h.l2 == 0 && !set->h.concave && !set->term && set->h.l1 * set->least_factor > 0;
    q->per_free = lasso ? 1 / (FREE_SLACK * share * set->h.l1 * set->least_factor) : 0;
    q->rounding = ROUNDING_SUM * sqrt(max_real(loss, 0));
    q->linear_budget = max_real(min_real(LINEAR_SHARE * gap, LOOSEST * scale / 10), DBL_MIN);
    for (int32_t s = 0; s < set->size; s++) {
        double threshold = threshold_of(set, s), ridge = set->h.l2 * set->h.factor[s];
        if (threshold > 0 && ridge == 0 && !set->h.concave) {
            q->tolerance[s] = share * threshold;
            continue;
        }
        double own = curvature_of(set, s);
        double curvature = set->h.concave ? own / 64 : ridge > 0 ? ridge : CONDITIONING * own;
        q->tolerance[s] = own > 0 ? sqrt(gap * curvature) : INFINITY;
        if (set->group[s] != NO_GROUP || set_in_term(set, s))
            q->tolerance[s] = max_real(share * threshold, q->tolerance[s] / sqrt(set->size));
    }
}

void subproblem_measure(Subproblem *q, double loss, double gap)
{
    const WorkingSet *set = q->set;
    set_tolerances(q, loss, gap);
    vector_copy(q->x, set->x, set->size);
    q->excess = 0;
    if (set->term && set->term->ordered) {
        q->bulk = slope_error(q);
        return;
    }
    Errors errors = {0};
    for (int32_t s = 0, end; s < set->size; s = end) {
        end = set_unit_end(set, s);
        if (set->group[s] != NO_GROUP) {
            errors.largest =
                max_real(group_error(q, s, end, set->x, set->gradient), errors.largest);
            continue;
        }
        double violation = separable_violation(&set->h, s, set->x[s], set->gradient[s]);
        double length = set->x[s] != 0 || curvature_of(set, s) == 0
                            ? fabs(set->x[s])
                            : violation / curvature_of(set, s);
        errors_add(&errors, &set->h, s, length,
                   fabs(set->gradient[s]) > set->h.l1 * set->h.factor[s], violation,
                   violation / q->tolerance[s]);
        if (set->h.factor[s] == 0)
            errors.excess = max_real(errors.excess, violation * q->per_free);
    }
    q->bulk = errors_bulk(errors, q->linear_budget);
    q->excess = excess_beside(errors.excess, q->bulk);
}
