/* K-fold cross-validation. The folds go down the grid together, in stages, and after each stage the
 * curve says whether to go on. */
#pragma once

#include "select/curve.h"
#include "select/cv/holdout.h"
#include "select/path.h"
#include "select/request.h"

typedef struct {
    const Request *request;
    Path *all_rows; /* it is solved only to count the non-zeros, where they have a limit */
    Grid grid;
    Folds folds;
    const Metric *metric;
    bool whole_grid;   /* leave out no tail */
    bool relax;        /* give a result for each blend */
    bool predictions;  /* keep what cross_predict needs */
    int round, rounds; /* for the progress: this is cross-validation `round`, from 0, of so many */
} Validation;

/* Why a curve ends where it does. */
typedef enum {
    END_SETTLED,   /* smaller lambdas promise nothing */
    END_OF_GRID,   /* the user fixed it there, or it could go no further */
    END_TOO_DENSE, /* the next fit to all rows has too many non-zeros */
    END_UNBOUNDED, /* a fold's next refit has no solution */
    END_TOO_LARGE, /* the next fit has too many non-zeros for leave-one-out */
    END_LEVERAGED, /* or too many rows of high leverage */
    END_OUTGROWN,  /* or its working set outgrows the memory */
    END_STOPPED,   /* by the deadline or a signal */
} CurveEnd;

typedef struct {
    Curve curve; /* empty if the folds were stopped before all had scored a lambda */
    CurveEnd end;
    const char *outgrown; /* the message for END_OUTGROWN */
    FitList starts;       /* the first fold's fits, along the curve */
    int64_t unfinished;   /* fits that did not meet their stopping rule */

    Snapshot *snapshots; /* for each lambda, each fold's */

    /* Leave-one-out: the first lambda whose score is unreliable, and how many rows there have a
     * leverage near 1. Without such a lambda, that is 0. */
    int32_t first_unreliable, leveraged;
} Validated;

/* Runs the folds in parallel. The result does not depend on their order of finishing. */
bool cross_validate(const Validation *validation, Validated *result, Arena *arena, Error *error);

/* Sets the held-out rows of z, which must be NAN, to their mean prediction at the k-th lambda. */
bool cross_predict(const Request *request, Folds folds, const Validated *validated, int32_t k,
                   double *z, Error *error);
