#include "dual/point.h"

#include <string.h>

#include "linalg/vector.h"

double *dual_point_own_gradient(DualPoint *point)
{
    if (point->gradient != point->owned)
        vector_copy(point->owned, point->gradient, point->problem->size);
    point->gradient = point->owned;
    return point->owned;
}

/* Adds the part of the terms and the linear constraints to the gradient. */
static void add_terms(DualPoint *point)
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
    add_terms(point);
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

void dual_point_load(DualPoint *point, const DualCandidate *candidate)
{
    point->x = candidate->x;
    bool moved = (point->anchor ? load_anchored : load_clipped)(point, candidate);
    load_terms(point, candidate->term_duals);
    vector_fill(dual_point_linear(point), 0, polyhedron_size(point->problem->regulariser.linear));
    point->gradient = moved ? NULL : candidate->gradient;
    if (point->gradient)
        add_terms(point);
}
