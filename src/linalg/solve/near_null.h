/* The near-null space of a tall design: BLOCK_WIDTH directions y along which A y is short, and
 * along which coordinate descent therefore crawls. Indicators have many: a field's levels add up to
 * the intercept, and nested levels to their parent. Gauss-Seidel sweeps on A'HA y = 0 leave just
 * those from a random start (Brezina et al., 2004, Adaptive smoothed aggregation).
 *
 * Z holds them for columns scaled to length 1. Z_S is Z with 0 outside a set S of features. */
#pragma once

#include "linalg/gram/covariance.h"
#include "linalg/kernels/kernels.h"

typedef struct NearNull NearNull;

/* S starts empty. */
NearNull *near_null_new(const Covariance *covariance, Arena *arena, Error *error);
double near_null_price(const Covariance *covariance);

/* Empties S, as it must be after the matrix has been reweighed. Z stays. */
void near_null_clear(NearNull *n);

/* Makes S those of the listed columns whose `inside` is not 0, at a cost for each change. */
void near_null_restrict(NearNull *n, const int32_t *columns, const double *inside, int32_t count);

/* r <- Z_S (Z_S' A'HA Z_S)^-1 Z_S' r, over the same list. */
void near_null_solve(NearNull *n, const int32_t *columns, int32_t count, double *r);
