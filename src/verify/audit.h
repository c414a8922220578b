/* Under least squares a Quadratic proves a fit from the model alone, and all that is left to ask of
 * a certificate is that it be right. Plain sums show that, for many fits in one pass. They can only
 * weaken the proof, and any entry that they do not clear is checked from the rows. */
#pragma once

#include "io/model/certificate.h"
#include "verify/rigorous/quadratic.h"

/* Of one dual point u. */
typedef struct {
    const double *minus_q; /* NULL: the entry is not a plain, whole dual point */
    double sum, magnitude; /* of v u, and of its absolute values */
    double linear, square; /* the sums of v u (y - offset - origin) and of v u^2 / 2 */
    int64_t step;          /* from one feature's q to the next */
} DualSums;

/* The sums for `count` entries, any of which may be NULL. NULL if none is plain, or memory is
 * short. */
DualSums *audit_sum(const Quadratic *quadratic, const Claim *const *claims, int32_t count,
                    Arena *arena);

/* The point's dual value under the statement's penalty, and how far it is from feasible, as a
 * share of its size. q is scratch. */
double audit_dual_value(const Statement *st, const DualSums *sums, Enclosure *q, double *moved);
