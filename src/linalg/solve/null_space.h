/* Finds the combinations of some columns S of a design that nearly vanish, by inverse iteration:
 *
 *     x <- x - (A_S' V A_S + mu I)^-1 A_S' V r,     r = A_S x,
 *
 * in units in which the columns have length 1. A step multiplies the part of x along a singular
 * value s by mu / (s^2 + mu). So the parts with s above sqrt(mu) die out, and the others stay. One
 * factorisation, by any route of the normal equations, serves all steps. A may have further rows
 * stacked below it. */
#pragma once

#include "base/random.h"
#include "linalg/solve/normal/solver.h"
#include "linalg/solve/stacked_rows.h"

/* sqrt(mu). A dual point may miss an equality by VERIFY_FEASIBILITY, which along a singular value s
 * hides a share (VERIFY_FEASIBILITY / s)^2 of the loss: 1e-8 here. */
static const double NULL_SPACE_RESOLUTION = 1e-7;

typedef struct {
    const Design *design;
    const int32_t *columns; /* S, ascending. None is empty, and it includes any intercept */
    int32_t count;
    StackedRows below;
    double *x, *r; /* a combination, in the design's coordinates, and A_S x */
    double *t;     /* r in the stacked rows */

    /* Private. */
    NormalSolver *solver;
    double *step, *work;
} NullSpace;

bool null_space_init(NullSpace *space, const Design *design, const int32_t *columns, int32_t count,
                     StackedRows below, const double *deadline, Arena *arena, Error *error);

/* Entry s of x, and the length of x, in units in which the columns have length 1. */
double null_space_entry(const NullSpace *space, const double *x, int32_t s);
double null_space_length(const NullSpace *space);

/* |r| in the rows' weights. */
double null_space_residual(const NullSpace *space);

/* Draws x at random, with entries of about 1, and sets r. */
void null_space_draw(NullSpace *space, Random *random);

/* r = A_S x. The second is exact to about 30 digits of its terms. */
void null_space_multiply(NullSpace *space);
void null_space_multiply_precisely(NullSpace *space);

/* Steps until |r| is below `enough` or no longer halves. */
bool null_space_iterate(NullSpace *space, double enough, Error *error);

/* Sets x to about the least-squares solution of r = A_j + A_S x = 0, for a column j outside S. It
 * stops once |r| is below `share` of |A_j|. */
bool null_space_cancel(NullSpace *space, int32_t j, double share, Error *error);

/* Replaces x by a combination of length 1 in the direction of the next step. That has no part along
 * the combinations that vanish exactly. */
bool null_space_drop_exact_part(NullSpace *space, Error *error);
