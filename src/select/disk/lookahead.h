/* One path, of all rows or of a fold, that is solved ahead on the strong set. A fit is a *trial*
 * until a pass has shown that its dual point is feasible for the other columns, and then waits in a
 * queue.
 */
#pragma once

#include "select/disk/strong_set.h"
#include "select/folds.h"
#include "select/path.h"

typedef struct {
    Fit fit;
    Proof proof;
    Arena fit_arena, proof_arena;
} Solved;

/* It may not be moved. Set the first group of fields, and leave the rest 0. */
typedef struct {
    Folds folds; /* without of_row: all rows */
    int32_t fold;
    Observer observer;
    bool keeps_proofs;
    int64_t max_nonzeros; /* it goes no further than the first fit with more; below 0: no limit */
    void (*prepare)(const void *context, Path *path, const Fit *last); /* before a solve; or NULL */
    const void *context;

    Grid expected; /* from the head of the queue on */
    int32_t ready; /* fits in the queue */
    Sketch sketch; /* of the trials' dual points */
    DualPoints trials;
    int32_t deepest; /* the features in the last trial of the last round */

    /* Private. */
    Solved *solved; /* the queue, and then the trials */
    Solved start;   /* of the next trial. Without an intercept array, there is none */
    Solved taken;   /* holds the proof of the fit that left the queue last */
    double *lambda, *curvature;
    bool all_held; /* of the last round's trials */
    Arena arena, sketch_arena;
} Lookahead;

/* What the paths of a round share. */
typedef struct {
    const StrongSet *set;
    const Settings *settings;
    double lambda_max;
    double sensitivity; /* as in a Check */
    double most_bytes;  /* for one path's trials and their check */
    double point_bytes; /* of check_bytes_for_a_point */
    double deadline;    /* for starting on a further trial */
} TrialRules;

/* The lambdas that are wanted next. A queue that does not begin with the first is dropped. */
void lookahead_expect(Lookahead *ahead, Grid upcoming);

/* It copies the fit. It has no effect while there is a queue. */
bool lookahead_start_from(Lookahead *ahead, const Fit *fit, int32_t outputs, Error *error);

static inline bool lookahead_has_start(const Lookahead *ahead)
{
    return ahead->start.fit.intercept;
}

/* Has the set keep the features of the queue and the start. Returns whether it holds them. */
bool lookahead_keep(const Lookahead *ahead, StrongSet *set);

/* Solves trials, while they are likely to hold. It fails only if it then has no fit at all. */
bool lookahead_try(Lookahead *ahead, const TrialRules *rules, Error *error);

/* Queues the trials up to the first whose entry exceeds its lambda, and drops the others. */
bool lookahead_settle(Lookahead *ahead, const double *entry, const Kkt *kkt, Error *error);

/* Queues them all as unfinished, and without a bound. */
void lookahead_abandon(Lookahead *ahead, Status status);

void lookahead_drop_trials(Lookahead *ahead);

/* Removes the head of the queue. Its arrays pass to `arena`, and its proof is ahead->taken.proof.
 */
void lookahead_take(Lookahead *ahead, Fit *fit, Arena *arena);

/* Drops that fit. */
void lookahead_skip(Lookahead *ahead);

void lookahead_free(Lookahead *ahead);

/* Sets u to the loss's derivative at x, and `curvature` to the bound on its second, or else to the
 * mean of that. A concave penalty's entry needs both. */
bool mean_curvature(const Problem *problem, const double *x, double *u, double *curvature,
                    Error *error);
