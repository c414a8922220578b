/* The subproblem on a run of whole groups and single members, with H's entries at hand and the
 * other members held still. Where no group is 0 its objective is smooth, and Newton's matrix is
 *
 *     H + diag(curvature) - sum_g radial_g radial_g',
 *
 * as the Hessian of w |x| is (w / |x|) (I - x x' / |x|^2). */
#pragma once

#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/subproblem/state.h"

/* Vectors are indexed by member, like the subproblem's, and live in its work space. */
typedef struct {
    Subproblem *q;
    int32_t first, end;
    const double *matrix; /* from H's entry (first, first); may be NULL if there is no product */
    int64_t pitch;
    double *x, *gradient;           /* the block's own point, and the quadratic's gradient there */
    double *trial, *change, *image; /* another point, trial - x, and H times that */

    /* Newton's system. A member that must stay still has an infinite curvature. */
    double *descent, *curvature, *radial, *step;
} Block;

/* At q->x. */
Block block_start(Subproblem *q, int32_t first, int32_t end, const double *matrix, int64_t pitch);

/* out = H in, for vectors that start at the block's first member. */
void block_times(const Block *b, const double *in, double *out);

/* The objective at b->trial less that at b->x. Sets the change and its image. */
double block_attempt(const Block *b);
void block_accept(const Block *b);

/* Sets Newton's system at b->x, and returns the number of members that may move. */
int32_t block_linearise(const Block *b);

/* Backtracks along b->step until the objective falls. Returns the length taken, or 0. */
double block_search(const Block *b);

/* Moves q->x to b->x. */
void block_finish(const Block *b);
