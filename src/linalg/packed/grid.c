#include "linalg/packed/grid.h"

#include "base/scalar.h"

/* The error allowed, as a share of the range. */
static const double TOLERANCE = 0x1p-16;

/* Cuts the range into so many steps. */
static bool fits(const double *values, int count, double range, int steps, Grid *grid,
                 uint8_t *levels)
{
    grid->step = range / steps;
    grid->error = 0;
    for (int i = 0; i < count && grid->error <= TOLERANCE * range; i++) {
        levels[i] = (uint8_t)((values[i] - grid->origin) / grid->step + 0.5);
        grid->error =
            max_real(grid->error, fabs(values[i] - (grid->origin + grid->step * levels[i])));
    }
    return grid->error <= TOLERANCE * range;
}

bool grid_find(const double *values, int count, Grid *grid, uint8_t *levels)
{
    double least = values[0], greatest = values[0];
    for (int i = 0; i < count; i++) {
        least = min_real(least, values[i]);
        greatest = max_real(greatest, values[i]);
        levels[i] = 0;
    }
    double range = greatest - least;
    *grid = (Grid){.origin = least};
    if (!isnormal(TOLERANCE * range))
        return range == 0;
    for (int steps = 1; steps <= UINT8_MAX; steps++)
        if (fits(values, count, range, steps, grid, levels))
            return true;
    return false;
}

bool grid_of_codes(const PackedColumn *column, Grid *grid, uint8_t *levels)
{
    const double *value = column->dictionary;
    if (encoding_codes(column->encoding) == 0)
        return false;
    for (int code = 0; code < 4; code++)
        levels[code] = (uint8_t)code;
    *grid = (Grid){.step = 1};
    if (!value)
        return true;
    if (column->encoding == ENCODING_TWO_BIT)
        return grid_find(value, 4, grid, levels);
    *grid = (Grid){value[0], (value[UINT8_MAX] - value[0]) / UINT8_MAX, 0};
    for (int code = 0; code <= UINT8_MAX; code++)
        grid->error = max_real(grid->error, fabs(value[code] - (grid->origin + grid->step * code)));
    return isnormal(grid->step) && grid->error <= 2 * TOLERANCE * UINT8_MAX * fabs(grid->step);
}
