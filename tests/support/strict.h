/* Which of the soak's problems `verify --strict` is expected to pass. */
#pragma once

#include "support/instance.h"

/* Any loss under the l1, elastic-net, ridge, group, sparse-group and SLOPE penalties or none, and
 * their sums, with bounds but without the simplex or a ball. */
bool strict_covers(const Spec *spec);

/* In the rows with weight, each column is constant, or has a range between 1e-4 and 1e4 that is at
 * least 1e-4 of its largest value. The null objective is a million times its own rounding error.
 * No feature was left out as dependent. */
bool strict_is_well_conditioned(const Solved *solved);
