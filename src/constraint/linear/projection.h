/* The exact prox of a convex separable h within a polyhedron. */
#pragma once

#include "constraint/linear/polyhedron.h"
#include "constraint/multipliers.h"

typedef struct {
    const Polyhedron *polyhedron;
    Constrained base;    /* h, and the simplex and balls */
    const double *steps; /* that of column j is steps[j * stride] */
    int64_t stride;
    const double *resting;  /* where set, a point whose zeros and entries at a bound are to stay */
    const double *deadline; /* where set, a signal or this time ends a long projection */
} LinearProx;

/* x <- the y in the polyhedron that minimises
 *
 *     h(y) + shift(y) - m . C y + sum_j (y_j - x_j)^2 / (2 step_j),
 *
 * and m <- its multipliers. That is the prox at x + step C'm, started from m. The simplex and the
 * balls act only through `shift`. False where no feasible point was found; x is then within the
 * bounds. */
bool projection_solve(const LinearProx *prox, Multipliers shift, double *x, double *m);

/* After a failure: marks the rows whose multipliers were still moving. */
void projection_mark_conflict(const Polyhedron *p, bool *marked);
