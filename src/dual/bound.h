/* The dual value of a repaired point. */
#pragma once

#include "dual/correction.h"

/* The dual point is scale (u, a). A scale of 0 leaves the arrays unread. */
typedef struct {
    double value, scale;
    double *u, *a;
    double *anchor, anchor_scale; /* as in a Proof, before `scale` */
    Multipliers multipliers;
    ResidualBound residual;
    bool single_norm; /* a is not formed */
    bool implicit;    /* u is still to be formed, as the derivative at the certifier's `x` */
} DualBound;

/* Scales the point into the dual balls, and evaluates it. The bound refers to the point's arrays.
 */
DualBound dual_bound(const DualPoint *point, const Repair *repair);
