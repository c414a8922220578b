#include "solver/tuned/subproblem.h"

#include "solver/tuned/cost.h"

/* A move that mends less than this share of the target is not worth its update. */
static const double NEGLIGIBLE = 0.1;

/* Minimises over one member. Its error is the change in slope that the move makes. */
static inline double coordinate_step(Subproblem *q, int32_t s)
{
    const Separable *h = &q->set->h;
    double curvature = q->hessian->diagonal[s], step = 1 / curvature, x = q->x[s];
    double best = separable_prox_at(h, s, step, x - step * subproblem_slope(q, s));
    double error = fabs(best - x) * (curvature + h->l2 * h->factor[s]) / q->allowance[s];
    if (error > NEGLIGIBLE * q->target || (best == 0) != (x == 0)) {
        subproblem_move(q, s, best);
        q->effort += q->hessian->effort[s];
    }
    return error;
}

double subproblem_sweep(Subproblem *q)
{
    const WorkingSet *set = q->set;
    double worst = 0;
    for (int32_t s = 0, end; s < set->size; s = end) {
        end = set_unit_end(set, s);
        q->error[s] = set->group[s] == NO_GROUP ? coordinate_step(q, s) : group_step(q, s, end);
        worst = larger(q->error[s], worst);
        q->effort += COST_VISIT;
    }
    return worst;
}
