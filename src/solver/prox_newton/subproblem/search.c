/* A backtracking search on the subproblem, along a direction that keeps the zeros. */
#include "base/rounding.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/subproblem/state.h"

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

/* A member at 0 stays there, and any other stops at a kink or a bound. */
static void move_along(Subproblem *q, const double *from, const double *direction, double length)
{
    const WorkingSet *set = q->set;
    double *point = q->work[2];
    for (int32_t s = 0; s < set->size; s++) {
        Piece piece =
            piece_at(&set->h, s, from[s], set->group[s] == NO_GROUP ? 0 : set_group_l1(set));
        point[s] =
            from[s] == 0 ? 0 : clamp(from[s] + length * direction[s], piece.lower, piece.upper);
    }
    subproblem_move_block(q, 0, set->size, point, q->work[1]);
    q->effort += vector_sum(q->hessian->effort, set->size) / 2;
}

bool subproblem_search(Subproblem *q, const double *direction)
{
    double *from = q->work[3], noise, ignored;
    vector_copy(from, q->x, q->set->size);
    double before = model_value(q, &noise), length = 1;
    for (int trial = 0; trial < TRIALS; trial++, length /= 4) {
        move_along(q, from, direction, length);
        if (model_value(q, &ignored) <= before + noise)
            return true;
    }
    move_along(q, from, direction, 0);
    return false;
}
