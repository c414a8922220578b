/* Values that are evenly spaced, as counts and the pixels of an image are. */
#pragma once

#include <stdbool.h>

#include "linalg/packed/encoding.h"

/* value = origin + step level, within `error`, for levels from 0 to 255. */
typedef struct {
    double origin, step, error;
} Grid;

/* The coarsest grid that holds the values, which may repeat, but for their rounding to about five
 * digits. Sets the level of each. False where there is none. */
bool grid_find(const double *values, int count, Grid *grid, uint8_t *levels);

/* The grid of a column whose bytes are its levels, or of one in 2 bits, whose codes have the four
 * `levels`. False for any other. */
bool grid_of_codes(const PackedColumn *column, Grid *grid, uint8_t *levels);
