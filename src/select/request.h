/* What a command asks of select/, and the callbacks through which it receives the fits. */
#pragma once

#include "linalg/pass/pass.h"
#include "select/grid.h"
#include "solver/solver.h"

typedef struct {
    const Fit *fit;
    int32_t count;
} FitList;

/* A fit to all rows. A refit also lists the features that it was restricted to. */
typedef struct {
    Fit fit;
    const int32_t *support;
    int32_t support_count;
} PathFit;

/* All run on the caller's thread, and any may be NULL. */
typedef struct {
    void *context;
    Observer observer; /* of the iterations on all rows */

    /* Each fit in turn, and then its dual point, which after an interrupt may be empty. */
    bool (*on_fit)(void *context, const PathFit *fit, Error *error);
    void (*on_proof)(void *context, const Fit *fit, const Proof *proof);

    /* The share of the current stage that is done; 0 starts a stage, and NAN one of unknown length.
     * `folds` is 0 on all rows. */
    void (*on_progress)(void *context, int32_t folds, double share);

    /* For data on disk: the share of a pass, counted from 1, that is done; and each block of the
     * first. Only this last one runs on several threads. */
    void (*on_pass)(void *context, int32_t pass, double share);
    void (*on_block)(void *context, const ColumnBlock *block);

    /* For select_path: the whole grid, before any fit, which is `provisional` if it comes from a
     * bound on lambda_max; a moment at which to save the fits so far; and the fit, if there is one,
     * that the run being resumed has at this lambda. */
    bool (*on_grid)(void *context, Grid grid, bool provisional, Error *error);
    void (*on_checkpoint)(void *context);
    bool (*find_resumed)(void *context, double lambda, PathFit *found);
} Callbacks;

typedef struct {
    Spec spec;
    const Samples *samples;
    const char *data_name; /* for messages */
    const Settings *settings;
    bool tolerance_given; /* else the folds of cv may use a looser one */
    bool refit;
    bool adaptive; /* the spec's factors were learnt from all rows, and the user's are these: */
    const double *given_factors;

    Grid listed; /* if empty: lambda_count values from lambda_max down to min_ratio times that */
    int32_t lambda_count;
    double min_ratio;
    bool min_ratio_given; /* else a ridge part may move both ends, and cv the last */
    Grid stored;          /* that of the run being resumed, or empty */
    int64_t max_nonzeros; /* the grid ends before the first fit with more; below 0: no limit */

    FitList warm_starts; /* the one nearest to the first lambda is the starting point */
    Callbacks callbacks;
} Request;

static inline bool request_fixes_grid(const Request *request)
{
    return request->listed.count > 0 || request->min_ratio_given;
}
