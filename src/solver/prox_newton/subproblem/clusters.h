/* An active-set method for SLOPE's subproblem, on a dense Hessian. */
#pragma once

#include "solver/prox_newton/subproblem/state.h"

Clusters *clusters_new(Arena *arena, Error *error);

/* Reads the pattern of ties and signs from q->x. *price is the effort expected from there. */
bool clusters_read(Subproblem *q, double *price, Error *error);

/* From that pattern, until the target is met or q->effort reaches `limit`. */
bool clusters_solve(Subproblem *q, double limit, bool *solved, Error *error);
