/* The primal active-set method (Lawson and Hanson, 1974, Solving Least Squares Problems; for the
 * lasso, Osborne, Presnell and Turlach, 2000, A new approach to variable selection in least squares
 * problems). Newton's step on the active set is followed along its projection: a member that
 * reaches a kink or a bound stays there (Moré and Toraldo, 1991, On the solution of large quadratic
 * programming problems with bound constraints). Those members leave, and the step is taken again.
 * After a whole step, the members outside that violate the KKT conditions enter. */
#include <float.h>

#include "base/threads.h"
#include "linalg/cost.h"
#include "linalg/kernels/kernels.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/subproblem/active_factor.h"

/* Between two thorough scans, only members within this share of their threshold are looked at. */
static const double NEAR = 0.98;

enum { MOST_ROUNDS = 30 };

/* One run of the method. The last three arrays follow the factor, and the others the members. */
typedef struct {
    Subproblem *q;
    ActiveFactor *f;
    double *point, *change; /* point - q->x */
    double *lower, *upper;  /* of the piece that an active member moves in */
    double *descent;        /* minus the whole gradient, where a member enters */
    double *was_active; /* 1 for members that left during this solve: their `descent` is stale */
    bool thorough;
    double *y, *step; /* R'^-1 descent, and R^-1 y */
    double *image;    /* R step, as members stop */
} ActiveSolve;

static void enter_piece(const ActiveSolve *a, int32_t s, double inside, double gradient)
{
    Piece piece = piece_at(&a->q->set->h, s, inside, 0);
    a->descent[s] = -(gradient + piece.slope);
    a->was_active[s] = true;
    a->lower[s] = piece.lower;
    a->upper[s] = piece.upper;
}

/* Extends y over the places from `first` on. */
static void solve_forward(const ActiveSolve *a, int32_t first)
{
    for (int32_t at = first; at < a->f->r.size; at++) {
        const double *column = updated_cholesky_column(&a->f->r, at);
        a->y[at] = (a->descent[a->f->member[at]] - kernels->dot(column, a->y, at)) / column[at];
    }
}

static double room_for(const ActiveSolve *a, int32_t at)
{
    int32_t s = a->f->member[at];
    return (a->step[at] < 0 ? a->lower[s] : a->upper[s]) - a->point[s];
}

/* Those that have just entered stand last, so their steps need only the corner of the factor. Any
 * that would leave at once is dropped. */
static void drop_false_entrants(const ActiveSolve *a, int32_t first)
{
    UpdatedCholesky *r = &a->f->r;
    for (int32_t size = INT32_MAX; r->size < size && r->size > first;) {
        size = r->size;
        vector_copy(a->step + first, a->y + first, size - first);
        cholesky_backward(updated_cholesky_column(r, first) + first, r->pitch, size - first,
                          a->step + first);
        int32_t count = 0;
        for (int32_t at = first; at < size; at++)
            if (room_for(a, at) == 0)
                a->f->changes[count++] = at;
        active_factor_drop(a->f, count, a->y);
    }
}

/* Moves along the step by `length`, or to the first edge. Returns the place that met the edge. */
static int32_t advance(const ActiveSolve *a, double length)
{
    const ActiveFactor *f = a->f;
    int32_t blocked = OUTSIDE;
    for (int32_t at = 0; at < f->r.size; at++)
        if (fabs(room_for(a, at)) < length * fabs(a->step[at])) {
            length = room_for(a, at) / a->step[at];
            blocked = at;
        }
    for (int32_t at = 0; at < f->r.size; at++) {
        int32_t s = f->member[at];
        double edge = a->step[at] < 0 ? a->lower[s] : a->upper[s];
        a->point[s] = at == blocked
                          ? edge
                          : clamp(a->point[s] + length * a->step[at], a->lower[s], a->upper[s]);
    }
    vector_add_scaled(a->y, -length, a->image, f->r.size);
    return blocked;
}

/* The objective is |y|^2 / 2 above its least value on the active set. This goes to its first
 * minimum along the projected step, lists the places that stopped, and counts them. */
static int32_t follow_projection(const ActiveSolve *a)
{
    const UpdatedCholesky *r = &a->f->r;
    int32_t count = 0;
    vector_copy(a->image, a->y, r->size);
    for (double length = 1; length > 0 && isfinite(length);) {
        int32_t blocked = advance(a, length);
        if (blocked == OUTSIDE)
            break;
        a->f->changes[count++] = blocked;
        vector_add_scaled(a->image, -a->step[blocked], updated_cholesky_column(r, blocked),
                          blocked + 1);
        a->step[blocked] = 0;
        length = min_real(
            vector_dot(a->y, a->image, r->size) / vector_dot(a->image, a->image, r->size), 1);
    }
    return count;
}

/* False where the step overflows. */
static bool minimise_on_active_set(const ActiveSolve *a)
{
    UpdatedCholesky *r = &a->f->r;
    for (int32_t stopped = 1; stopped > 0 && r->size > 0;) {
        vector_copy(a->step, a->y, r->size);
        cholesky_backward(r->r, r->pitch, r->size, a->step);
        if (!isfinite(vector_max_abs(a->step, r->size)))
            return false;
        a->q->effort += square(r->size) / 2;
        stopped = follow_projection(a);
        active_factor_drop(a->f, stopped, a->y);
    }
    return true;
}

/* No scaling of the dual point mends a violation at the bound of an unpenalised member, so that
 * must fall to rounding. */
static double tolerated(const Subproblem *q, int32_t s)
{
    const Separable *h = &q->set->h;
    double tolerance = q->target * q->tolerance[s] / 2;
    return h->factor[s] * (h->l1 + h->l2) > 0
               ? tolerance
               : min_real(tolerance, q->rounding * sqrt(q->hessian->diagonal[s]));
}

/* Sets the descent of the members outside the factor, without the penalty's part. Unless
 * `thorough`, it leaves those that were far from entering. */
static void descent_outside(void *context, int part, int parts)
{
    const ActiveSolve *a = context;
    const Subproblem *q = a->q;
    FOR_SHARE (s, 0, q->set->size, part, parts)
        if (a->f->place[s] == OUTSIDE &&
            (a->thorough || fabs(a->descent[s]) >= NEAR * q->set->h.l1 * q->set->h.factor[s] ||
             a->was_active[s]))
            a->descent[s] =
                -subproblem_gradient(q, s) -
                kernels->dot(q->hessian->matrix + s * q->hessian->pitch, a->change, q->set->size);
}

/* Lists the violators outside the factor in f->changes, and counts them. */
static int32_t find_entrants(const ActiveSolve *a)
{
    Subproblem *q = a->q;
    int32_t size = q->set->size, count = 0;
    vector_combine(a->change, 1, a->point, -1, q->x, size);
    double products = (double)(size - a->f->r.size) * size;
    threads_run(descent_outside, (void *)a, threads_for(products));
    q->effort += COST_CACHED * products;
    for (int32_t s = 0; s < size; s++) {
        double gradient = -a->descent[s];
        if (a->f->place[s] != OUTSIDE ||
            !(separable_violation(&q->set->h, s, a->point[s], gradient) > tolerated(q, s)))
            continue;
        enter_piece(a, s, a->point[s] != 0 ? a->point[s] : copysign(DBL_MIN, -gradient), gradient);
        a->f->changes[count++] = s;
    }
    return count;
}

bool active_cholesky(Subproblem *q, bool *solved, Error *error)
{
    if (!active_factor_match(q, error))
        return false;
    ActiveFactor *f = q->factor;
    ActiveSolve a = {q,          f,          q->work[0], q->work[1], q->work[2], q->work[3],
                     q->work[4], q->work[7], true,       q->work[5], q->work[6], q->work[8]};
    vector_fill(a.was_active, 0, q->set->size);
    vector_copy(a.point, q->x, q->set->size);
    for (int32_t at = 0; at < f->r.size; at++)
        enter_piece(&a, f->member[at], q->x[f->member[at]], subproblem_gradient(q, f->member[at]));
    solve_forward(&a, 0);
    *solved = false;
    for (int round = 0; minimise_on_active_set(&a) && !q->set->h.concave && round < MOST_ROUNDS;
         round++) {
        int32_t count = find_entrants(&a), first = f->r.size;
        if (count == 0 && !a.thorough) {
            a.thorough = true;
            count = find_entrants(&a);
        }
        if ((*solved = count == 0))
            break;
        a.thorough = false;
        active_factor_append(q, count);
        q->effort += count * square(first) * COST_BLOCKED;
        solve_forward(&a, first);
        drop_false_entrants(&a, first);
        if (f->r.size == first)
            break;
    }
    for (int32_t s = 0; s < q->set->size; s++)
        if (*solved)
            q->x[s] = a.point[s];
        else
            subproblem_move(q, s, a.point[s]);
    return true;
}
