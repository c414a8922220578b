/* Four products with the design in one pass, which on sparse columns costs little more than one. */
#pragma once

#include "linalg/design/design.h"

typedef double Four __attribute__((vector_size(4 * sizeof(double))));

/* z = A_S x_S, on one thread. x has an item for each of the design's columns, and z for each row.
 */
void design_four_products(const Design *design, const int32_t *columns, int32_t count,
                          const Four *x, Four *z);
