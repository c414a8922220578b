/* Points that meet the linear constraints too. These functions need g->linear. */
#pragma once

#include "regulariser/regulariser.h"

/* Moves a nearly feasible x into the feasible set, as little as it can in the metric of the steps.
 * Its zeros, and its entries at a bound, stay if that is possible, and so do the rows for which `m`
 * (NULL: none) has a multiplier. False, with x unchanged, if it finds no feasible point. */
bool feasible_restore(const Regulariser *g, const double *steps, int64_t stride, const double *m,
                      double *x);

/* An inexact prox only approaches the zeros of a term with D = I. This sets those that the term's
 * own prox gives at x + step a, and restores x. False if there are none, or that fails. */
bool feasible_take_zeros(const Regulariser *g, const double *a, double step, double *x);
