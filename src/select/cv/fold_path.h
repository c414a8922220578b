/* One fold's way down the grid. It trains on the shared matrix, with the weight 0 on its held-out
 * rows, so nothing is learnt from them: not even the centres and scales. */
#pragma once

#include "select/cv/holdout.h"
#include "select/cv/relax.h"
#include "select/disk/lookahead.h"
#include "select/path.h"
#include "select/request.h"

/* It may not be moved. Set the first group of fields, and leave the rest 0. */
typedef struct {
    const Request *request;
    const Samples *samples; /* the request's, or their strong set */
    Lookahead *ahead;       /* for data on disk: it has the next fit. Else NULL */
    Folds folds;
    int32_t fold;
    const Metric *metric;
    bool relax;       /* also score the blends with the refit */
    Arena *snapshots; /* for those of the scored fits; NULL: take none */

    Fit last;      /* before any refit. Without an intercept array, there is none */
    double weight; /* of the held-out rows */

    /* Private. */
    Arena state, results;
    Holdout holdout;
    Path *path; /* NULL while it is closed */
    Fit refit;  /* the last one, which holds for as long as the support does */
    FeatureList support;
    Arena refit_arena;
} FoldPath;

typedef struct {
    enum {
        FOLD_SCORED,
        FOLD_UNCONVERGED, /* scored, though it did not meet its stopping rule */
        FOLD_STOPPED,     /* by the deadline or a signal */
        FOLD_UNBOUNDED,   /* its refit has no solution; the error says so */
    } outcome;
    double loss;
    int blends; /* how many are scored: only the first, unless the fold is relaxed and has a refit
                 */
    double score[BLEND_COUNT];
    Snapshot snapshot[BLEND_COUNT];
} FoldScore;

/* Solves at the first lambda of `upcoming`, and scores the fit. It sets the problem up if need be.
 */
bool fold_path_step(FoldPath *fold, Grid upcoming, FoldScore *score, Error *error);

/* Sets up the fold's `ahead`, which is then to be solved as the fold would be. */
void fold_path_look_ahead(FoldPath *fold, Lookahead *ahead);

/* Frees the problem and its solver. The next step starts from the last fit. */
void fold_path_close(FoldPath *fold);

/* Frees the last fit too. */
void fold_path_free(FoldPath *fold);
