/* The dual point under repair. Throughout dual/, q = -gradient. */
#pragma once

#include "dual/candidate.h"
#include "dual/domain.h"
#include "problem/problem.h"

typedef struct {
    const Problem *problem;
    const double *x; /* the primal point that it is to prove */
    DualDomain domain;
    double curvature; /* an estimate of the loss's: |u|^2 / null objective */
    double *u;

    /* Where the loss couples rows, u is always the derivative at this predictor. Else NULL. */
    double *anchor;
    double *a;              /* the terms' vectors, end to end, and then dual_point_linear */
    const double *gradient; /* A'(v u) + sum_t D_t' a_t + C'm: the solver's own array, or `owned` */
    double *owned;
    const Summary *summary; /* stands in for u, or NULL */
    double *work;           /* as long as u */

    /* The term with D = I and the largest weight, or NULL. Its vector serves as a slack variable.
     */
    const Term *slack_term;

    /* That vector is left out of the gradient until it is assigned, to avoid cancellation. */
    bool deferred;

    /* G is the slack term alone, so its vector is q, and is never formed. */
    bool single_norm;
} DualPoint;

/* A repair tries for one allowance (conditions.h), and where it can do no better, this many will
 * do. */
enum { MOST_ALLOWANCES = 2 };

typedef struct {
    bool restored;         /* the equalities hold to rounding; else the point proves nothing */
    double scale;          /* the largest that keeps u in the loss's domain */
    double gap_correction; /* for the residuals that remain (correction.h) */
    double residual;       /* the largest |residual_j| / |A_j| over the features */
} Repair;

/* m, the multipliers of the linear constraints. */
static inline double *dual_point_linear(const DualPoint *point)
{
    return point->a + point->problem->regulariser.term_size;
}

/* Takes the candidate's u, clipped into the domain, and its terms' vectors, with m = 0. The
 * gradient is NULL unless the candidate's still holds. */
void dual_point_load(DualPoint *point, const DualCandidate *candidate);

/* Recomputes the gradient from u and a. */
void dual_point_refresh(DualPoint *point);

/* The gradient as an array that may be changed. */
double *dual_point_own_gradient(DualPoint *point);

/* Entry i of x, or the bound that a Newton step along q would cross. An average of iterates lies
 * near an active bound, and never on it. */
double dual_point_snapped_x(const DualPoint *point, int64_t i, double q);
