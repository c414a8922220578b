/* A proposed dual point, and what is proved from it (README.md, "The lower bound"). */
#pragma once

#include "verify/rigorous/gram.h"

/* Everything that a search may propose. Whatever it holds, the bound is true. */
typedef struct {
    const double *u;
    const double *a[1 + MAX_PLUS]; /* a vector for each of the statement's terms; NULL: 0 */
    double l1_ball, l2_ball;       /* the multipliers */
    const double *linear;          /* those of the linear constraints; NULL: 0 */
    const double *origin;          /* an intercept for each output, about which sums cancel least */

    /* Under Cox's loss the dual point is anchor_scale loss'(anchor), whatever u is. Only the rivals
     * at one time may have room to move. */
    const double *anchor;
    double anchor_scale;
    int32_t time;

    /* q is to be exactly 0 at the Gram matrix's coordinates, which include the intercepts. Each is
     * `independent`, or has a relation to earlier ones. The shift is below the least eigenvalue. */
    const VerifiedGram *gram;
    const bool *independent;
    const Relation *relations;
    double shift;
} Witness;

/* The dual point that was proved to exist is `factor` times a point within u, whose gradient lies
 * within q. The caller provides both arrays. */
typedef struct {
    double lower; /* on the optimum; at least 0 */
    double factor;
    Enclosure *u, *q;
} DualBound;
