/* K-fold cross-validation. The folds go down the grid together, in stages, and after each stage the
 * curve says whether to go on. */
#pragma once

#include "select/curve.h"
#include "select/folds.h"
#include "select/path.h"
#include "select/request.h"

typedef struct {
    const Request *request;
    Path *all_rows; /* it is solved only to count the non-zeros, where they have a limit */
    Grid grid;
    Folds folds;
    const Metric *metric;
    bool whole_grid;   /* leave out no tail */
    int round, rounds; /* for the progress: this is cross-validation `round`, from 0, of so many */
} Validation;

/* Why a curve ends where it does. */
typedef enum {
    END_SETTLED,   /* smaller lambdas promise nothing */
    END_OF_GRID,   /* the user fixed it there, or it could go no further */
    END_TOO_DENSE, /* the next fit to all rows has too many non-zeros */
    END_UNBOUNDED, /* a fold's next refit has no solution */
    END_STOPPED,   /* by the deadline or a signal */
} CurveEnd;

typedef struct {
    /* If the folds were stopped before all had scored a lambda, it has the first, with NAN. */
    Curve curve;
    CurveEnd end;
    FitList starts;     /* the first fold's fits, along the curve */
    int64_t unfinished; /* fits that did not meet their stopping rule */
} Validated;

/* Runs the folds in parallel. The result does not depend on their order of finishing. */
bool cross_validate(const Validation *validation, Validated *result, Arena *arena, Error *error);
