/* A column of the design in whole numbers, for exact products:
 *
 *     value - centre = offset + step (level - level at centre) + fine_step (fine - fine at centre).
 *
 * The fine level has 16 bits. It is for values that were rounded from a grid, as k / 255 is in
 * single precision or to 8 digits: what the rounding added lies on a far finer grid of its own. */
#pragma once

#include "linalg/design/design.h"

typedef enum { PLANE_LEVEL, PLANE_FINE_LOW, PLANE_FINE_HIGH, PLANES } Plane;

typedef struct {
    const PackedColumn *packed; /* NULL: the column is constant, and its levels are 0 */
    double offset, step, fine_step;
    int32_t centre, fine_centre;
    uint8_t of_code[PLANES][256];
} GridLevels;

typedef struct {
    bool allowed;
    double last_step; /* which the next column is likely to share */
} FineSearch;

/* For a dense design. False where the column has no such form that is exact but for the rounding
 * of a sum, or needs fine levels that are not allowed. */
bool levels_find(const Design *design, int32_t j, FineSearch *fine, GridLevels *levels);
