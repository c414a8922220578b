/* What the forms of the Hessian share. */
#include "solver/prox_newton/hessian/hessian.h"

#include "base/ranks.h"
#include "linalg/column.h"

/* How far one member's step may move a predictor, as estimated from a sample of its entries. */
static const double TRUSTED_CHANGE = 8, TRUSTED_DELTAS = 4;
enum { SAMPLED_ENTRIES = 64 };

double hessian_quadratic(const Hessian *hessian, const double *d)
{
    double sum = 0;
    for (int32_t s = 0; s < hessian->set->size; s++)
        sum += d[s] != 0 ? d[s] * hessian->ops->product(hessian, s) : 0;
    return sum;
}

double hessian_trust_damping(const WorkingSet *set, int32_t s)
{
    const Problem *problem = set->problem;
    const Loss *loss = &problem->loss;
    if (!hessian_needs_trust(loss->kind) || set_in_term(set, s) || set->h.concave ||
        ranks_count() > 1)
        return 0;
    int32_t j = set->column[s];
    double largest = column_max_abs(design_column(&problem->design, j), SAMPLED_ENTRIES) /
                     problem->design.scale[j];
    return separable_violation(&set->h, s, set->x[s], set->gradient[s]) * largest /
           (loss->kind->reads_delta ? TRUSTED_DELTAS * loss->delta : TRUSTED_CHANGE);
}
