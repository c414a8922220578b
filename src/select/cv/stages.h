/* How the folds go down a grid: how far at a time, how far at most, and in how much memory. */
#pragma once

#include "select/curve.h"
#include "select/path.h"
#include "select/request.h"

/* When a tail of the planned lambdas is left out. */
typedef enum {
    TAIL_KEPT,
    TAIL_CUT,    /* once the score has risen by its standard error */
    TAIL_PROBED, /* once it has risen at all for sure, and one fold finds the last lambda no better
                  */
} TailRule;

typedef struct {
    Grid grid;       /* with all that may be added below it */
    int32_t planned; /* the lambdas before those */
    TailRule tail;
    bool one_stage; /* for all the planned lambdas, so that only the running folds take memory */
    int32_t length; /* of any other stage */
    int32_t first_length; /* they grow from this, so that a deadline finds all folds begun */
    int32_t resident;     /* so many folds keep their solver between stages */
    int threads;          /* so many folds run at a time */
    bool keep_fits;       /* the others keep their last fit, to start from */

    /* Small columns come in late. Until lambda is down to the first of these, a worsening score
     * says nothing; until the second, nor does a level one. */
    double rise_counts_below, level_counts_below;
} Stages;

/* `all_rows` has the problem and the deadline. A fixed grid is neither lengthened nor cut. */
bool stages_plan(Stages *stages, const Request *request, const Path *all_rows, Grid grid,
                 int32_t folds, bool whole_grid, Arena *arena, Error *error);

/* The end of the stage that starts at `begin`. */
int32_t stages_end(const Stages *stages, int32_t begin);

/* The lambdas that are expected from the k-th on. */
Grid stages_upcoming(const Stages *stages, int32_t k);

/* curve_is_past_best, once no column is still to come in. */
bool stages_past_best(const Stages *stages, const Curve *curve, const Curve *loss, double error);

/* Whether nothing is to be gained below the planned lambdas, or those added so far. */
bool stages_settled(const Stages *stages, const Curve *curve, const Curve *loss);
