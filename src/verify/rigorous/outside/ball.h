/* What a proof from some of the columns asks of the others (README.md, "Columns outside"). */
#pragma once

#include "verify/rigorous/statement.h"

/* The proof's dual point u has |v u - r| <= radius, and sums to 0 beside an intercept. */
typedef struct {
    double *r;     /* output by output. The caller provides it */
    double radius; /* infinite: nothing is known of u, and r is 0 */
    bool needed;   /* false: the proof holds whatever the other columns are, and r is 0 */

    /* Lower bounds on the weights of |s w|_1 before the factors, and of a group norm's two parts.
     */
    double l1, group_l1, group_l2;
} DualBall;

/* Each does nothing to a NULL. This one is for a bound that rests on no column. */
void ball_clear(DualBall *ball, const Statement *st);

/* For `factor` <= 1 times a point within u, or any point within `distance` of that in |.|_v.
 * False if that leaves the radius infinite. */
bool ball_enclose(DualBall *ball, const Statement *st, const Enclosure *u, double factor,
                  double distance);

/* An upper bound on |x| = sqrt(sum_i x_i^2 / v_i), at the upper ends of the v_i that are not 0. */
double enclose_dual_length(const EnclosedData *data, const double *x);
