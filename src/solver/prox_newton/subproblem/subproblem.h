/* A Newton step's subproblem on the working set:
 *
 *     minimise  gradient . d + d'H d / 2 + G(x),   where x = set->x + d.
 *
 * Sweeps of coordinate descent find out which members are 0. They converge slowly among correlated
 * columns, so they are extrapolated, and with a dense Hessian a linear solve on the active set of
 * the others takes over where that is cheaper. */
#pragma once

#include "solver/prox_newton/subproblem/state.h"

bool subproblem_init(Subproblem *q, const Run *run, WorkingSet *set, Error *error);

/* Makes room for the set's members, after it has changed. */
bool subproblem_reserve(Subproblem *q, Error *error);

/* From x = set->x, with q->hessian, q->target and q->budget given. */
bool subproblem_solve(Subproblem *q, Error *error);

/* Starts again, and takes one step on the active set of set->x. */
bool subproblem_solve_active(Subproblem *q, Error *error);
