/* The losses that are linear on each side of z = y. Such a loss is known by its conjugate's domain,
 * whose ends are the two slopes:  loss = max over u in the domain of u (z - y). */
#pragma once

#include "loss/loss.h"

double pinball_value(const Loss *loss, const double *z);
void pinball_derivative(const Loss *loss, const double *z, double *u);
void pinball_prox(const Loss *loss, double step, const double *point, double *z);
double pinball_conjugate(const Loss *loss, const double *u, double scale);

/* The part of a LossKind that they share. The domain may depend on whether y is positive. */
#define PINBALL_LOSS                                                                               \
    .curvature_bound = INFINITY, .value = pinball_value, .derivative = pinball_derivative,         \
    .prox = pinball_prox, .conjugate = pinball_conjugate
