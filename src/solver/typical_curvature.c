#include "solver/method.h"

#include "base/ranks.h"
#include "linalg/vector.h"

/* slope^2 / (2 value): the curvature of a parabola with this value and slope and the minimum 0. */
static double of_parabola(const Loss *loss, const double *z, double *u)
{
    int64_t count = loss->rows * loss->outputs;
    vector_multiply(u, u, u, count);
    loss_weigh(loss, u, u);
    return ranks_sum(vector_sum(u, count)) / (2 * loss_value(loss, z));
}

/* max_i h_i + |u_i|: on the way to its minimum, an exponential's curvature changes by its slope. */
static double steepest(const Loss *loss, const double *z, const double *u, double *h)
{
    double most = 0;
    loss_curvature(loss, z, u, h);
    for (int64_t i = 0; i < loss->rows * loss->outputs; i++)
        if (loss->v[i / loss->outputs] > 0)
            most = max_real(most, h[i] + fabs(u[i]));
    return ranks_max(most);
}

bool typical_curvature(const Problem *problem, double *curvature, Error *error)
{
    SCOPED_ARENA(arena);
    const Loss *loss = &problem->loss;
    double *x = ALLOC(&arena, double, problem->size);
    double *z = ALLOC(&arena, double, problem->predictors);
    double *u = ALLOC(&arena, double, problem->predictors);
    double *h = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    problem_start(problem, x);
    problem_predict(problem, x, z);
    loss_derivative(loss, z, u);
    bool unbounded = loss_is_smooth(loss->kind) && isinf(loss->kind->curvature_bound);
    double found = unbounded ? steepest(loss, z, u, h) : of_parabola(loss, z, u);
    *curvature = isnormal(found) ? found : 1;
    return true;
}
