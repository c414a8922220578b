#include "linalg/packed/grid.h"

#include <float.h>

#include "base/rounding.h"
#include "base/scalar.h"

/* The error that rounded values may have, as a share of their range. */
static const double ROUNDED = 0x1p-16;

/* Sets the levels and the error, but stops once that passes the tolerance. */
static bool holds(Grid *grid, const double *values, int count, double tolerance, uint16_t *levels)
{
    double per_step = 1 / grid->step;
    grid->error = 0;
    for (int i = 0; i < count && grid->error <= tolerance; i++) {
        levels[i] = (uint16_t)((values[i] - grid->origin) * per_step + 0.5);
        grid->error =
            max_real(grid->error, fabs(values[i] - (grid->origin + grid->step * levels[i])));
    }
    return grid->error <= tolerance;
}

static double range_of(const double *values, int count, double *least)
{
    double greatest = *least = values[0];
    for (int i = 1; i < count; i++) {
        *least = min_real(*least, values[i]);
        greatest = max_real(greatest, values[i]);
    }
    return greatest - *least;
}

bool grid_fit(const double *values, int count, int most_steps, double tolerance, Grid *grid,
              uint16_t *levels)
{
    double likely = grid->step;
    *grid = (Grid){0};
    double range = range_of(values, count, &grid->origin);
    for (int i = 0; i < count; i++)
        levels[i] = 0;
    if (!isnormal(range / most_steps))
        return range == 0;
    if (likely > 0 && range >= likely && range <= most_steps * likely) {
        grid->step = range / rint(range / likely);
        if (holds(grid, values, count, tolerance, levels))
            return true;
    }
    for (int steps = 1; steps <= most_steps; steps++) {
        grid->step = range / steps;
        if (holds(grid, values, count, tolerance, levels))
            return true;
    }
    return false;
}

/* The ends of the range are rounded too. Where the values were whole numbers over a whole number,
 * this recovers the step that they were rounded from. */
static void recover_step(const double *values, int count, double range, Grid *grid)
{
    uint16_t levels[256];
    if (grid->error <= ROUNDING_FORMULA * range || grid->step > 0.5)
        return;
    Grid simple = {grid->origin, 1 / rint(1 / grid->step), 0};
    if (fabs(simple.step / grid->step - 1) <= FLT_EPSILON &&
        holds(&simple, values, count, FLT_EPSILON * range, levels))
        *grid = simple;
}

bool grid_find(const double *values, int count, Grid *grid, uint8_t *levels)
{
    uint16_t wide[256];
    double range = range_of(values, count, &grid->origin);
    grid->step = 0;
    if (!grid_fit(values, count, UINT8_MAX, ROUNDED * range, grid, wide))
        return false;
    recover_step(values, count, range, grid);
    for (int i = 0; i < count; i++)
        levels[i] = (uint8_t)wide[i];
    return true;
}

bool grid_of_codes(const PackedColumn *column, Grid *grid, uint8_t *levels)
{
    const double *value = column->dictionary;
    int codes = encoding_codes(column->encoding);
    for (int code = 0; code < codes; code++)
        levels[code] = (uint8_t)code;
    *grid = (Grid){.step = 1};
    if (codes == 0 || !value)
        return codes > 0;
    if (column->encoding == ENCODING_TWO_BIT)
        return grid_find(value, codes, grid, levels);
    double range = value[UINT8_MAX] - value[0];
    *grid = (Grid){value[0], range / UINT8_MAX, 0};
    for (int code = 0; code < codes; code++)
        grid->error = max_real(grid->error, fabs(value[code] - (grid->origin + grid->step * code)));
    return isnormal(grid->step) && grid->error <= 2 * ROUNDED * fabs(range);
}
