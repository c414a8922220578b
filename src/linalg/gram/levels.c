#include "linalg/gram/levels.h"

#include <string.h>

#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/packed/grid.h"

/* `noise` is what the values' own last bits amount to. The product of two fine levels is left out,
 * and so must be negligible. */
static bool find_fine_levels(const double *residual, int codes, double range, double noise,
                             FineSearch *search, GridLevels *levels)
{
    Grid fine = {.step = search->last_step};
    uint16_t level[256];
    double largest = 0;
    for (int code = 0; code < codes; code++)
        largest = max_real(largest, fabs(residual[code]));
    if (square(2 * largest / range) > ROUNDING_SUM / 4 ||
        !grid_fit(residual, codes, UINT16_MAX, noise, &fine, level))
        return false;
    levels->fine_step = search->last_step = fine.step;
    for (int code = 0; code < codes; code++) {
        levels->of_code[PLANE_FINE_LOW][code] = (uint8_t)level[code];
        levels->of_code[PLANE_FINE_HIGH][code] = (uint8_t)(level[code] >> 8);
    }
    return true;
}

bool levels_find(const Design *design, int32_t j, FineSearch *fine, GridLevels *levels)
{
    Column column = design_column(design, j);
    memset(levels, 0, sizeof *levels);
    if (column.count == 0 || j == design->features || (column.packed && column.value)) {
        levels->offset = (column.count > 0) - design->centre[j]; /* zeros or ones */
        return true;
    }
    Grid grid;
    uint8_t *level = levels->of_code[PLANE_LEVEL];
    if (!column.packed || !grid_of_codes(column.packed, &grid, level))
        return false;
    int codes = encoding_codes(column.packed->encoding), nearest = 0;
    double residual[256], least = INFINITY, range = 0;
    for (int code = 0; code < codes; code++) {
        double value = packed_meaning(column.packed, code);
        residual[code] = value - (grid.origin + grid.step * level[code]);
        range = max_real(range, fabs(value - grid.origin));
        nearest = fabs(value - design->centre[j]) < least ? code : nearest;
        least = min_real(least, fabs(value - design->centre[j]));
    }
    double noise = ROUNDING_FORMULA * range;
    if (grid.error > noise &&
        !(fine->allowed && find_fine_levels(residual, codes, range, noise, fine, levels)))
        return false;
    levels->packed = column.packed;
    levels->offset = packed_meaning(column.packed, nearest) - design->centre[j];
    levels->step = grid.step;
    levels->centre = level[nearest];
    levels->fine_centre =
        levels->of_code[PLANE_FINE_LOW][nearest] | levels->of_code[PLANE_FINE_HIGH][nearest] << 8;
    return true;
}
