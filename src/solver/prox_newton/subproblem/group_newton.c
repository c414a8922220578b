/* Newton's step on all the groups that are not 0, by a Cholesky factor. Sweeps crawl where those
 * have more members than the data has rows, or are correlated with each other. The factor holds the
 * penalty's curvature at one point, and serves again while its steps contract well. */
#include "linalg/cost.h"
#include "linalg/solve/cholesky_update.h"
#include "linalg/vector.h"
#include "solver/prox_newton/subproblem/block.h"

/* Added to the diagonal, in proportion, for directions that neither loss nor penalty can see. */
static const double DAMPING = 1e-11;

/* The factor serves for another step if the last left at most this share of the error. */
static const double CONTRACTION = 0.6;

enum { NONE = -1, MOST_STEPS = 20, USUAL_STEPS = 4 };

struct GroupFactor {
    UpdatedCholesky r;
    int32_t *member; /* at each place */
};

double group_newton_price(const Subproblem *q)
{
    double size = (double)vector_nonzeros(q->x, q->set->size);
    return cost_of_cholesky(size) + USUAL_STEPS * COST_CACHED * size * (size + q->set->size);
}

static void factorise(const Block *b, GroupFactor *f)
{
    const WorkingSet *set = b->q->set;
    int32_t size = 0;
    for (int32_t s = 0; s < set->size; s++) {
        if (isinf(b->curvature[s]))
            continue;
        const double *entries = b->matrix + s * b->pitch;
        double *column = updated_cholesky_column(&f->r, size);
        f->member[size] = s;
        for (int32_t at = 0; at <= size; at++)
            column[at] = entries[f->member[at]];
        column[size] = (column[size] + b->curvature[s]) * (1 + DAMPING);
        for (int32_t at = size; at >= 0 && set->group[f->member[at]] == set->group[s]; at--)
            column[at] -= b->radial[s] * b->radial[f->member[at]];
        size++;
    }
    updated_cholesky_factor_all(&f->r, size);
    b->q->effort += cost_of_cholesky(size);
}

static void drop(const Block *b, GroupFactor *f, int32_t place)
{
    b->q->effort += square(f->r.size - place);
    updated_cholesky_remove(&f->r, &place, 1, NULL);
    for (int32_t at = place; at < f->r.size; at++)
        f->member[at] = f->member[at + 1];
}

/* Adds to b->step as much of `direction` as takes no member past a kink or a bound. Returns the
 * place of the one that stops it. */
static int32_t advance(const Block *b, const GroupFactor *f, const double *direction)
{
    double length = 1, blocked_step = 0;
    int32_t blocked = NONE;
    for (int32_t at = 0; at < f->r.size; at++) {
        int32_t s = f->member[at];
        Piece piece = member_piece(b->q->set, s, b->x[s]);
        double most = (direction[at] < 0 ? piece.lower : piece.upper) - b->x[s];
        if (fabs(most - b->step[s]) < length * fabs(direction[at])) {
            length = fabs((most - b->step[s]) / direction[at]);
            blocked = at;
            blocked_step = most;
        }
    }
    for (int32_t at = 0; at < f->r.size; at++) {
        int32_t s = f->member[at];
        b->step[s] = at == blocked ? blocked_step : b->step[s] + length * direction[at];
        b->descent[s] *= 1 - length;
    }
    return blocked;
}

/* A member that reaches a kink or a bound leaves the factor, and the step goes on without it. */
static void find_step(const Block *b, GroupFactor *f)
{
    double *direction = b->change;
    for (int32_t at = f->r.size - 1; at >= 0; at--)
        if (isinf(b->curvature[f->member[at]]))
            drop(b, f, at);
    for (int32_t blocked = 0; blocked != NONE;) {
        for (int32_t at = 0; at < f->r.size; at++)
            direction[at] = b->descent[f->member[at]];
        updated_cholesky_solve(&f->r, direction);
        b->q->effort += COST_CACHED * square(f->r.size);
        if (!isfinite(vector_max_abs(direction, f->r.size)))
            return;
        if ((blocked = advance(b, f, direction)) != NONE)
            drop(b, f, blocked);
    }
}

/* The 2-norm of the descent over the tolerances, among the factor's members. */
static double remaining_error(const Block *b, const GroupFactor *f)
{
    double squares = 0;
    for (int32_t at = 0; at < f->r.size; at++)
        squares += square(b->descent[f->member[at]] / b->q->tolerance[f->member[at]]);
    return sqrt(squares);
}

bool group_newton(Subproblem *q, Error *error)
{
    const WorkingSet *set = q->set;
    if (!q->group_factor && !(q->group_factor = ALLOC(set->arena, GroupFactor, 1)))
        return FAIL_MEMORY(error);
    GroupFactor *f = q->group_factor;
    Block b = block_start(q, 0, set->size, q->hessian->matrix, q->hessian->pitch);
    int32_t size = block_linearise(&b);
    f->r.size = 0;
    if (!RESERVE(set->arena, f->member, size))
        return FAIL_MEMORY(error);
    if (!updated_cholesky_reserve(&f->r, size, set->arena, error))
        return false;
    factorise(&b, f);
    double before = INFINITY;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        double remaining = remaining_error(&b, f);
        if (!(remaining > q->target / 2 && remaining < CONTRACTION * before))
            break;
        before = steps > 0 ? remaining : INFINITY; /* the first step often raises the error */
        find_step(&b, f);
        if (block_search(&b) == 0)
            break;
        block_linearise(&b);
    }
    block_finish(&b);
    return true;
}
