/* Anderson acceleration of the sweeps. Once the signs have settled, a sweep is an affine map. From
 * its iterates x_0 ... x_m, take the c with sum c = 1 that minimises |sum c_k (x_k - x_k-1)|, and
 * move to sum c_k x_k if that lowers the objective.
 *
 * Bertrand and Massias, 2021, Anderson acceleration of coordinate descent. */
#include "base/rounding.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/subproblem/state.h"

/* The differences are nearly dependent. More damping is safer, and extrapolates less far. */
static const double DAMPING = 1e-10;

/* A step that fails is tried again at a quarter of its length, this often in all. */
enum { TRIALS = 3 };

/* The subproblem's objective at q->x, and the rounding error in it. */
static double model_value(const Subproblem *q, double *noise)
{
    const WorkingSet *set = q->set;
    double *d = q->work[1];
    vector_combine(d, 1, q->x, -1, set->x, set->size);
    double quadratic = q->hessian->ops->quadratic(q->hessian, d), penalty = set_penalty(set, q->x);
    *noise = q->hessian->rounding * quadratic + ROUNDING_DIFFERENCE * penalty;
    return vector_dot(set->gradient, d, set->size) + quadratic / 2 + penalty;
}

static void move_along(Subproblem *q, const double *from, const double *direction, double length)
{
    const WorkingSet *set = q->set;
    double *point = q->work[2];
    for (int32_t s = 0; s < set->size; s++)
        point[s] = member_move(set, s, from[s], length * direction[s]);
    subproblem_move_block(q, 0, set->size, point, q->work[1]);
    q->effort += vector_sum(q->hessian->effort, set->size) / 2;
}

/* Backtracks along a direction, which may be work[0], until the objective falls. */
static void search(Subproblem *q, const double *direction)
{
    double *from = q->work[3], noise, ignored;
    vector_copy(from, q->x, q->set->size);
    double before = model_value(q, &noise), length = 1;
    for (int trial = 0; trial < TRIALS; trial++, length /= 4) {
        move_along(q, from, direction, length);
        if (model_value(q, &ignored) <= before + noise)
            return;
    }
    move_along(q, from, direction, 0);
}

static double *iterate_at(const Subproblem *q, int k)
{
    return q->history + (int64_t)k * q->set->size;
}

/* Turns the first ANDERSON_DEPTH iterates into differences. Lengths are in the metric of H's
 * diagonal, so that the columns' units do not matter. */
static bool find_weights(const Subproblem *q, double *c)
{
    enum { M = ANDERSON_DEPTH };
    int32_t size = q->set->size;
    double gram[M * M], work[M], *scaled = q->work[0];
    for (int k = 0; k < M; k++) {
        vector_combine(iterate_at(q, k), 1, iterate_at(q, k + 1), -1, iterate_at(q, k), size);
        vector_multiply(scaled, iterate_at(q, k), q->hessian->diagonal, size);
        for (int l = 0; l <= k; l++)
            gram[k * M + l] = gram[l * M + k] = vector_dot(scaled, iterate_at(q, l), size);
        c[k] = 1;
    }
    if (!cholesky_factor_damped(gram, M, DAMPING, work))
        return false;
    cholesky_solve(gram, M, c);
    vector_scale(c, 1 / vector_sum(c, M), M);
    return isfinite(vector_max_abs(c, M));
}

static void extrapolate(Subproblem *q)
{
    int32_t size = q->set->size;
    double c[ANDERSON_DEPTH], *direction = q->work[0], earlier = 0;
    if (!find_weights(q, c))
        return;
    vector_fill(direction, 0, size);
    for (int k = 1; k < ANDERSON_DEPTH; k++)
        vector_add_scaled(direction, -(earlier += c[k - 1]), iterate_at(q, k), size);
    search(q, direction);
}

void anderson_note(Subproblem *q)
{
    vector_copy(iterate_at(q, q->history_count++), q->x, q->set->size);
    if (q->history_count <= ANDERSON_DEPTH)
        return;
    extrapolate(q);
    q->history_count = 0;
}
