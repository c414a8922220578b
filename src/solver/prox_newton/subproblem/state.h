/* What the steps on a subproblem share, and their declarations. */
#pragma once

#include "solver/method.h"
#include "solver/prox_newton/errors.h"
#include "solver/prox_newton/hessian/hessian.h"

typedef struct ActiveFactor ActiveFactor;
typedef struct Clusters Clusters;
typedef struct GroupBlocks GroupBlocks;
typedef struct GroupFactor GroupFactor;

enum { WORK_VECTORS = 9 };

/* Sweeps to an extrapolation. On text and indicators, 3 and 10 took up to an eighth more. */
enum { ANDERSON_DEPTH = 5 };

typedef struct {
    const Run *run;
    WorkingSet *set;
    Hessian *hessian;
    int stalls; /* the last solves in a row whose sweeps stalled */
    double *x;
    const double *start; /* for the next solve alone; NULL: set->x */

    /* The units of errors.h. */
    double *tolerance, linear_budget;
    double per_free; /* turns an unpenalised member's violation into an excess */

    double bulk, excess; /* the errors at set->x */
    double target;       /* for the bulk, and where the step `finishes`, for the excess too */
    bool finishes;
    double effort; /* spent, in cost.h's units */
    double budget; /* the effort at which to give up */

    Coordinate *coordinates;
    double *before, *changes; /* of the last sweep */
    double *weights;          /* four arrays, that turn a sweep's changes into its errors */
    double rounding;          /* of a gradient entry, for a column of length 1 */
    bool is_exact;            /* the model is the loss itself */
    bool took_direct;         /* the last solve ended with the active-set method */
    int wait;                 /* the sweeps before conjugate gradients */
    ActiveFactor *factor;
    GroupBlocks *blocks;
    GroupFactor *group_factor;
    Clusters *clusters;
    double accelerated_effort; /* that such steps are expected to need for SLOPE */
    double *history;           /* the last iterates, for Anderson acceleration */
    int history_count;
    double *work[WORK_VECTORS];
} Subproblem;

static inline double subproblem_gradient(const Subproblem *q, int32_t s)
{
    return q->set->gradient[s] + q->hessian->ops->product(q->hessian, s);
}

static inline void subproblem_move(Subproblem *q, int32_t s, double value)
{
    if (value != q->x[s])
        q->hessian->ops->move(q->hessian, s, value - q->x[s]);
    q->x[s] = value;
}

/* measure.c: sets tolerances such that errors of at most 1 should leave a gap of at most `gap`, and
 * measures q->bulk and q->excess at set->x. */
void subproblem_measure(Subproblem *q, double loss, double gap);

/* sweep.c: coordinate descent, by groups where there are groups. Returns the errors that it met. */
void subproblem_prepare_sweeps(Subproblem *q);
Errors subproblem_sweep(Subproblem *q, SweepKind kind);
void subproblem_revisit(Subproblem *q, SweepKind kind); /* right after a sweep */

/* Moves the members in [first, end) to `values`. `spare` has a number for each member. */
static inline void subproblem_move_block(Subproblem *q, int32_t first, int32_t end,
                                         const double *values, double *spare)
{
    if (!q->hessian->ops->move_block) {
        for (int32_t s = first; s < end; s++)
            subproblem_move(q, s, values[s]);
        return;
    }
    for (int32_t s = first; s < end; s++) {
        spare[s] = values[s] - q->x[s];
        q->x[s] = values[s];
    }
    q->hessian->ops->move_block(q->hessian, first, end, spare);
}

/* anderson.c: records x after a sweep, and now and then extrapolates. */
void anderson_note(Subproblem *q);

/* group_step.c */
double group_error(const Subproblem *q, int32_t first, int32_t end, const double *x,
                   const double *gradient);

/* Sets `best` to the group's prox step from x, under `stiffness` times the Hessian's diagonal. */
void group_propose(const Subproblem *q, int32_t first, int32_t end, double stiffness,
                   const double *x, const double *gradient, double *best);
double group_step(Subproblem *q, int32_t first, int32_t end);

/* group_blocks.c: a group's block of H, or NULL where it has none. Reserve before each solve. */
bool group_blocks_reserve(Subproblem *q, Error *error);
const double *group_block(const Subproblem *q, int32_t first, int32_t end, int64_t *pitch);

/* group_newton.c: Newton's step on the active groups, for a dense Hessian. */
double group_newton_price(const Subproblem *q);
bool group_newton(Subproblem *q, Error *error);

/* active_factor.c and active_cholesky.c: Newton's step on the active set by an updated Cholesky
 * factor, for a dense Hessian and no term. active_factor_follow_set must see every change of the
 * set before set_commit. */
ActiveFactor *active_factor_new(Arena *arena, Error *error);
bool active_factor_follow_set(ActiveFactor *factor, const WorkingSet *set, Error *error);
double active_cholesky_price(const Subproblem *q);

/* Where it has `solved` the subproblem, it leaves the Hessian's d behind. */
bool active_cholesky(Subproblem *q, bool *solved, Error *error);

/* active_cg.c: the same by conjugate gradients, at about the given effort. */
void active_cg(Subproblem *q, double effort);

/* accelerated.c: accelerated proximal gradient steps, for SLOPE and for a distributed Hessian. */
double slope_error(const Subproblem *q);

/* From q->x, until q->effort reaches `limit`. False if they were cut short by that. */
bool accelerated_solve(Subproblem *q, double limit);

/* The model's gradient at q->x, by a whole product. */
void accelerated_gradient(const Subproblem *q, double *gradient, double *spare);

/* slope.c. The prediction may be NULL. */
bool slope_solve(Subproblem *q, const double *prediction, Error *error);

/* swaps.c: for l0, swaps members of the support for better ones. True if it made a swap. */
bool swap_members(Subproblem *q);
