/* The search for a direction of recession: a d on some columns S along which no margin falls, and
 * some rise. A margin is y z for two classes, -z for a target of 0, z for a proportion of 1, and
 * the own class's z less a rival's. Only the candidates may rise; the other margins, and z of any
 * other target, must stay.
 *
 * It alternates between projections onto the margins that A_S d can have and onto those wanted:
 *
 *     d <- argmin |margins(A_S d) - t|_W,     t <- max(margins, 0) for candidates, else 0.
 *
 * Correia, Guimaraes and Zylkin, 2019, Verifying the existence of maximum likelihood estimates for
 * generalized linear models, call this the iterative rectifier. */
#pragma once

#include "problem/problem.h"

/* Of the normal equations, whose columns may be dependent. */
static const double RECESSION_DAMPING = 1e-14, RECESSION_TOLERANCE = 1e-9;

typedef enum { MARGIN_FIXED, MARGIN_CANDIDATE, MARGIN_IGNORED } MarginRole;

typedef struct {
    const Problem *problem;
    int32_t *columns, count; /* S, ascending */
    uint8_t *role;           /* a MarginRole for each predictor */
    double *margin;          /* for each predictor: the first t, and then the margins of d */
    double *d;               /* S x outputs */
} Recession;

typedef enum { RECESSION_NONE, RECESSION_FOUND, RECESSION_UNDECIDED } RecessionOutcome;

/* z <- its margins, in place. That of a row's own class is 0. */
void recession_margins(const Loss *loss, double *z);

/* Starts from t = margin, and takes up to `most_steps`. RECESSION_NONE means that no direction has
 * its positive margins where the first t was at least 1. */
bool recession_search(Recession *search, int most_steps, RecessionOutcome *outcome, Error *error);
