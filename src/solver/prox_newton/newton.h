/* Proximal Newton steps on the working set. For the squared loss, one is enough. */
#pragma once

#include "solver/prox_newton/hessian/strategy.h"
#include "solver/prox_newton/oracle.h"
#include "solver/prox_newton/subproblem/subproblem.h"

typedef struct {
    WorkingSet *set;
    Oracle *oracle;
    HessianStrategy *strategy;
    Subproblem subproblem;
    double *trial;
} Newton;

typedef struct {
    double first_error, last_error; /* the last may be a subproblem's own estimate */
    double effort;                  /* of the subproblems */
    int cuts;                       /* steps that the line search cut short */
} Descent;

/* Steps until the errors are within what `gap` allows, or have fallen to `reduction` of the first.
 * set->gradient must be up to date, and is not afterwards. */
bool newton_descend(Newton *newton, double gap, double reduction, Descent *descent, Error *error);

/* Moves to set->x + ratio (set->x - set->previous), stopping at kinks, if that is better. */
bool newton_extrapolate(Newton *newton, double ratio, Error *error);
