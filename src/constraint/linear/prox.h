/* The prox within a polyhedron, the simplex and the balls together. */
#pragma once

#include "constraint/linear/projection.h"

/* As projection_solve, but it finds the shift too. It also fails if memory runs out. */
bool linear_prox(const LinearProx *prox, double *x, double *m, Multipliers *shift);

/* x <- the prox at x itself, and m <- its multipliers, or 0 after a failure. It starts from m, and
 * returns the shift. */
Multipliers linear_prox_at(const LinearProx *prox, double *x, double *m);

/* x <- the nearest feasible point, where h has only bounds. If the columns' scales defeat that
 * search, it is the nearest in the data's units. */
bool linear_project(const Polyhedron *p, Constrained box, double *x);
