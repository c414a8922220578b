/* A coarse correction between sweeps, as in multigrid: on the active set S,
 *
 *     x -= Z_S (Z_S' H Z_S)^-1 Z_S' (gradient + slope of the penalty),
 *
 * where Z spans the design's near-null space. It serves where H is part of a covariance matrix. Z
 * is found once slow sweeps have cost about as much as that does. */
#include "linalg/solve/near_null.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/cost.h"
#include "solver/prox_newton/subproblem/state.h"

/* A sweep is slow if it leaves more than this share of the error. */
static const double SLOW = 0.5;

/* A correction is worth its moves from this share of the last sweep's gain on. What it removes
 * would otherwise stay for many sweeps. */
static const double LEAST_GAIN = 0.1;

/* So many fits to come are expected to be as slow as all before. */
static const double FITS_TO_REPEAT = 8;

enum { MOST_REST = 256 };

static bool applies(const Subproblem *q)
{
    const WorkingSet *set = q->set;
    return q->hessian->covariance && !set->term && !set->h.concave && set->h.l1 > set->h.l2 &&
           set->problem->outputs == 1 && set->size > 4 * BLOCK_WIDTH;
}

static bool find_space(Subproblem *q, Error *error)
{
    Deflation *d = &q->deflation;
    d->slow_effort += vector_sum(q->hessian->effort, q->set->size);
    if (d->slow_effort * (1 + q->run->coming_count / FITS_TO_REPEAT) <
        near_null_price(q->hessian->covariance))
        return true;
    return (d->space = near_null_new(q->hessian->covariance, q->set->arena, error));
}

/* Sets `step`, and returns twice the fall that it promises. */
static double find_step(Subproblem *q, double *step)
{
    const WorkingSet *set = q->set;
    double *descent = q->work[2], *active = q->work[3];
    for (int32_t s = 0; s < set->size; s++) {
        Piece piece = piece_at(&set->h, s, q->x[s], 0);
        active[s] = piece_is_open(piece, q->x[s]);
        step[s] = descent[s] = -(subproblem_gradient(q, s) + piece.slope);
    }
    if (q->deflation.version != q->hessian->version)
        near_null_clear(q->deflation.space);
    q->deflation.version = q->hessian->version;
    near_null_restrict(q->deflation.space, set->column, active, set->size);
    near_null_solve(q->deflation.space, set->column, set->size, step);
    return vector_dot(step, descent, set->size);
}

/* The same for the last sweep. */
static double fall_of_sweep(const Subproblem *q)
{
    vector_multiply(q->work[2], q->changes, q->hessian->diagonal, q->set->size);
    return vector_dot(q->work[2], q->changes, q->set->size);
}

bool deflation_note(Subproblem *q, double contraction, bool *moved, Error *error)
{
    Deflation *d = &q->deflation;
    *moved = false;
    if (!applies(q) || !(contraction > (d->space ? 0 : SLOW)))
        return true;
    if (!d->space && !find_space(q, error))
        return false;
    if (!d->space || d->rested++ < d->rest)
        return true;
    double *step = q->work[0];
    *moved = find_step(q, step) > LEAST_GAIN * fall_of_sweep(q) && subproblem_search(q, step);
    d->rest = *moved ? d->rest / 4 : (int)min_int(2 * d->rest + 1, MOST_REST);
    d->rested = 0;
    return true;
}
