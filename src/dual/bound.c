#include "dual/bound.h"

#include "base/ranks.h"
#include "dual/conjugate.h"
#include "linalg/vector.h"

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

/* Scaling further than needed pays where a ridge is weak or a bound on x is far away. */
DualBound dual_bound(const DualPoint *point, const Repair *repair)
{
    Scales scales = {1, 1};
    if (!point->single_norm)
        scales = conjugate_scales(&point->problem->regulariser, point->x, point->gradient);
    double most = min_real(terms_scale(point), repair->scale);
    double linear_part =
        point->summary ? 0 : offset_product(point) - correction_total(point, repair);
    if (point->problem->regulariser.linear)
        linear_part -=
            polyhedron_support(point->problem->regulariser.linear, dual_point_linear(point));
    DualBound bound = bound_at(point, min_real(most, scales.needed), linear_part);
    if (!(scales.tight < bound.scale))
        return bound;
    DualBound tight = bound_at(point, scales.tight, linear_part);
    return tight.value > bound.value ? tight : bound;
}
