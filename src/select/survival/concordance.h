/* Harrell's concordance: of the pairs of an event and a rival at its time, the share in which the
 * event has the higher z. Equal z count half, and a pair weighs the product of its rows' weights.
 *
 * Harrell, Califf, Pryor, Lee and Rosati, 1982, Evaluating the yield of medical tests. */
#pragma once

#include "loss/cox/risk_sets.h"

/* In O(n log n). NAN where there is no such pair, or the arena fails. */
double concordance_of(const RiskSets *sets, const double *v, const double *z, Arena *arena);
