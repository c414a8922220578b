/* A solver's guess at the dual point. It need not be feasible. */
#pragma once

#include "constraint/constraint.h"

/* For the squared loss, sums over the rows can stand in for z and u = loss'(z). That needs exact
 * intercepts, and no feature whose gradient must vanish. */
typedef struct {
    double loss;
    double with_targets;   /* sum_i v_i u_i (y_i - offset_i) */
    double rounding_bound; /* what rounding may have added to the dual value */
} Summary;

/* What a solver knows at a feasible point. */
typedef struct {
    const double *x;
    const double *z;          /* A x + offset; NULL: not at hand */
    const double *loss;       /* at z, where u is loss'(z); NULL: not at hand */
    const double *u;          /* a guess at the dual point; NULL: loss'(z) */
    const double *anchor;     /* another predictor than z, whose derivative u is; or NULL */
    const double *gradient;   /* A'(v u) for exactly that u; NULL: not at hand */
    const double *term_duals; /* guesses at the terms' vectors, end to end; NULL: none */
    const Summary *summary;   /* in place of z, beside a gradient; or NULL */
    /* Given, beside u and the terms' vectors, only by a method that has converged. */
    const Multipliers *converged;
} DualCandidate;
