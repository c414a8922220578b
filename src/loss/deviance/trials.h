/* The loss of y successes and f failures. For n = y + f and p = 1 / (1 + exp(shift - z)), it is
 *
 *     y log(y / (n p)) + f log(f / (n (1 - p))),     with u = n p - y in [-y, f].
 *
 * It is the binomial loss for f = 1 - y and no shift, and the negative binomial for f = theta and
 * the shift log theta. */
#pragma once

#include "loss/deviance/deviance.h"

/* f = failures + per_success y. A row's log_y must be shift + log(unit_of(y) / unit_of(f)). */
typedef struct {
    double failures, per_success, shift;
} Trials;

static inline double trials_failures(Trials trials, double y)
{
    return trials.failures + trials.per_success * y;
}

/* On a chunk, as in Deviance. */
void trials_values(Trials trials, const Loss *chunk, const double *z, double *out, double *u);
void trials_conjugates(Trials trials, const Loss *chunk, const double *u, double *out);

/* On any rows, as in LossKind. */
void trials_curvature(Trials trials, const Loss *loss, const double *u, double *h);
void trials_prox(Trials trials, const Loss *loss, double step, const double *point, double *z);
