/* Values that are evenly spaced, as counts and the pixels of an image are. */
#pragma once

#include <stdbool.h>

#include "linalg/packed/encoding.h"

/* value = origin + step level, within `error`, for whole levels from 0 up. */
typedef struct {
    double origin, step, error;
} Grid;

/* The coarsest grid of at most `most_steps` steps that holds the values within the tolerance. They
 * may repeat. Sets the level of each. False where there is none. A grid->step that is positive
 * is tried first. */
bool grid_fit(const double *values, int count, int most_steps, double tolerance, Grid *grid,
              uint16_t *levels);

/* The same for up to 256 values and levels that fit a byte, where the values may have been rounded
 * to about five digits. */
bool grid_find(const double *values, int count, Grid *grid, uint8_t *levels);

/* The grid of a column in 2 bits, or of one whose bytes are its levels. Sets the level of each
 * code. False for any other. */
bool grid_of_codes(const PackedColumn *column, Grid *grid, uint8_t *levels);
