/* No method has to guess the multipliers. They are those of a proximal gradient step from x,
 *
 *     prox(x + T q),     T_j = 1 / the loss's curvature along column j,
 *
 * which leave the least KKT residual in that metric. At the optimum they are exact. */
#include "dual/linear.h"

#include "base/rounding.h"
#include "constraint/linear/prox.h"
#include "linalg/vector.h"

/* A row's share of the normal equations, beside its columns'. Moving the multiplier of an active
 * row adds no gap, so it should be large; more would cost conditioning. */
static const double ROW_WEIGHT = 100;

LinearSearch linear_search_new(const Problem *problem, Arena *arena)
{
    const Polyhedron *p = problem->regulariser.linear;
    return p ? (LinearSearch){ALLOC(arena, double, polyhedron_size(p)),
                              ALLOC(arena, double, problem->size),
                              ALLOC(arena, double, p->features)}
             : (LinearSearch){0};
}

static void set_steps(const LinearSearch *search, const DualPoint *point)
{
    const Problem *problem = point->problem;
    const Polyhedron *p = problem->regulariser.linear;
    loss_weigh(&problem->loss, point->u, point->work);
    double curvature =
        vector_dot(point->work, point->u, problem->predictors) / problem->null_objective;
    if (!(curvature > MIN_SAFE_SQUARE && isfinite(curvature)))
        curvature = 1;
    for (int32_t j = 0; j < p->features; j++)
        search->steps[j] = 1 / (curvature * p->norm2[j]);
}

void linear_search(LinearSearch *search, DualPoint *point)
{
    const Regulariser *g = &point->problem->regulariser;
    const Polyhedron *p = g->linear;
    int64_t size = (int64_t)p->features * p->outputs;
    if (!point->gradient)
        dual_point_refresh(point);
    set_steps(search, point);
    vector_copy(search->x, point->gradient, size);
    if (point->deferred && point->slack_term)
        term_add_adjoint(point->slack_term, 1, point->a + point->slack_term->offset, search->x);
    for (int64_t i = 0; i < size; i++)
        search->x[i] = point->x[i] - search->steps[i / p->outputs] * search->x[i];
    LinearProx prox = {p,
                       {&g->separable, &g->constraints, &g->coordinates},
                       search->steps,
                       .stride = 1,
                       .deadline = &g->deadline};
    linear_prox_at(&prox, search->x, search->start);
    vector_copy(dual_point_linear(point), search->start, polyhedron_size(p));
    polyhedron_add_adjoint(p, search->start, dual_point_own_gradient(point));
}

/* The squared length of row r, where each column of the design has length 1. */
static double row_norm2(const Polyhedron *p, int32_t r)
{
    Column row = matrix_column(&p->by_rows, r);
    double sum = 0;
    for (int32_t e = 0; e < row.count; e++)
        sum += square(column_value(row, e)) / p->norm2[column_row(row, e)];
    return sum;
}

void linear_repair_weights(const DualPoint *point, double *weights)
{
    const Polyhedron *p = point->problem->regulariser.linear;
    const double *m = dual_point_linear(point);
    for (int32_t r = 0; r < p->rows; r++) {
        double norm2 = row_norm2(p, r);
        for (int64_t i = (int64_t)r * p->outputs; i < (int64_t)(r + 1) * p->outputs; i++)
            weights[i] =
                norm2 > 0 && (m[i] != 0 || polyhedron_is_equality(p, r)) ? ROW_WEIGHT / norm2 : 0;
    }
}

void linear_repair_move(const DualPoint *point, const double *weights, const double *y,
                        double u_norm)
{
    const Polyhedron *p = point->problem->regulariser.linear;
    double *m = dual_point_linear(point);
    for (int64_t i = 0, k = p->outputs; i < polyhedron_size(p); i++) {
        if (weights[i] == 0)
            continue;
        int32_t r = (int32_t)(i / k);
        double move = weights[i] * polyhedron_dot(matrix_column(&p->by_rows, r), y + i % k, k).sum;
        double next = m[i] + move;
        double noise =
            ROUNDING_SUMS * fabs(move) + DBL_EPSILON * u_norm * sqrt(weights[i] / ROW_WEIGHT);
        bool crosses = next * m[i] < 0 && !polyhedron_is_equality(p, r);
        m[i] = crosses || !(fabs(next) > noise) ? 0 : next;
    }
}
