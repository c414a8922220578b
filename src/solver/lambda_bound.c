/* No part of the objective is negative, so at the null fit each is at most P, the objective at the
 * start. That bounds each part's subgradient; for the loss, |q_j| <= |A_j| |u| in the norm that the
 * rows' weights give. */
#include "solver/lambda_bound.h"

#include "base/ranks.h"
#include "linalg/vector.h"

/* A loss with a logarithmic link is at least u^2 / (2 (h + |u|)), for its curvature h at the
 * target, and at most P / v in a row of weight v. */
static double log_link_dual_bound(const Loss *loss, double objective, double *h)
{
    double largest = 0, inverse_weight = 0;
    loss_curvature_at_targets(loss, h);
    for (int64_t i = 0; i < loss->rows; i++)
        if (loss->v[i] > 0) {
            largest = max_real(largest, h[i]);
            inverse_weight = max_real(inverse_weight, 1 / loss->v[i]);
        }
    largest = ranks_max(largest);
    double row = 2 * objective * ranks_max(inverse_weight);
    return sqrt(2 * objective * (largest + row + sqrt(row * largest)));
}

/* Of one output's u. A loss with the curvature L has u^2 <= 2 L loss. */
static double dual_bound(const Loss *loss, double objective, double *work)
{
    if (!loss_is_smooth(loss->kind)) {
        Interval slopes = loss->kind->domain(loss, 1);
        return max_real(-slopes.lower, slopes.upper);
    }
    return isfinite(loss->kind->curvature_bound) ? sqrt(2 * loss->kind->curvature_bound * objective)
                                                 : log_link_dual_bound(loss, objective, work);
}

/* The sum of |D'a| <= |D| |a| over the --plus terms, where |a| <= weight N(1, ..., 1). */
static double terms_bound(const Regulariser *g, const double *ones)
{
    double sum = 0;
    for (int t = g->kind->build ? 1 : 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double map_norm = term_map_is_identity(term) ? 1 : sqrt(term->map_norm2);
        sum += term->weight * map_norm * term->ops->norm(term, ones);
    }
    return sum;
}

bool null_gradient_bound(const Problem *problem, double *bound, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    SCOPED_ARENA(arena);
    double *x = ALLOC(&arena, double, problem->size), *ones = ALLOC(&arena, double, g->term_size);
    double *z = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    problem_start(problem, x);
    problem_predict(problem, x, z);
    vector_fill(ones, 1, g->term_size);
    double objective = problem_objective(problem, x, z);
    double dual = dual_bound(&problem->loss, objective, z), terms = terms_bound(g, ones);
    vector_fill(bound, 0, problem->size);
    for (int32_t j = 0; j < problem->design.features; j++) {
        double factor = g->separable.factor[j];
        double separable = g->plus_l1 * factor + sqrt(2 * objective * g->plus_l2 * factor);
        for (int64_t c = 0; c < problem->outputs; c++)
            bound[(int64_t)j * problem->outputs + c] =
                sqrt(problem->design.norm2[j]) * dual + terms + separable;
    }
    return true;
}
