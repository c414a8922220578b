/* M = sum_j weight_j v_j v_j' = L D L' for sparse vectors v_j, by Givens rotations without square
 * roots. M is never formed, so the weights may differ by any factor, and a row that depends on
 * earlier ones gets a pivot of exactly 0.
 *
 * Gentleman, 1973, Least squares computations by Givens transformations without square roots. */
#pragma once

#include "linalg/matrix.h"

typedef struct GivensLdl GivensLdl;

/* The factor grows in memory of its own, which is freed with the arena. */
GivensLdl *givens_ldl_new(int32_t size, Arena *arena, Error *error);

/* M <- 0 */
void givens_ldl_clear(GivensLdl *factor);

/* M += weight v v', for the entries of v in the `kept` rows. It is cheapest to add the vectors in
 * the order of their first entries. False if memory ran out. */
bool givens_ldl_add(GivensLdl *factor, double weight, Column v, const bool *kept);

double givens_ldl_pivot(const GivensLdl *factor, int32_t row);

/* b <- L^-1 b, with 0 for an entry that cancels to rounding. `size` holds the magnitudes that
 * formed b, and is overwritten. */
void givens_ldl_forward(const GivensLdl *factor, double *b, double *size);

/* b <- L'^-1 b. For a unit vector at a pivot of 0, that is a null vector of M. */
void givens_ldl_backward(const GivensLdl *factor, double *b);
