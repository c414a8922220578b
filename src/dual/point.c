#include "dual/point.h"

#include "linalg/vector.h"

double *dual_point_own_gradient(DualPoint *point)
{
    if (point->gradient != point->owned)
        vector_copy(point->owned, point->gradient, point->problem->size);
    point->gradient = point->owned;
    return point->owned;
}

void dual_point_add_terms(DualPoint *point)
{
    const Regulariser *g = &point->problem->regulariser;
    for (const Term *term = g->terms; term < g->terms + g->term_count && !point->single_norm;
         term++)
        if (term->weight > 0 && !(point->deferred && term == point->slack_term))
            term_add_adjoint(term, 1, point->a + term->offset, dual_point_own_gradient(point));
    if (g->linear)
        polyhedron_add_adjoint(g->linear, dual_point_linear(point), dual_point_own_gradient(point));
}

void dual_point_refresh(DualPoint *point)
{
    problem_gradient(point->problem, point->u, point->work, point->owned);
    point->gradient = point->owned;
    dual_point_add_terms(point);
}

double dual_point_snapped_x(const DualPoint *point, int64_t i, double q)
{
    const Problem *problem = point->problem;
    const Separable *h = &problem->regulariser.separable;
    if (!h->lower)
        return point->x[i];
    int64_t j = i / problem->outputs;
    double bound = q < 0 ? h->lower[j] : h->upper[j];
    double needed = fabs(bound - point->x[i]) * problem->design.norm2[j] * point->curvature;
    return needed > 0 && needed < fabs(q) - h->factor[j] * h->l1 ? bound : point->x[i];
}
