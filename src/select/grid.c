#include "select/grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool grid_logarithmic(Grid *grid, double largest, double ratio, int32_t count, Arena *arena,
                      Error *error)
{
    double *lambda = ALLOC(arena, double, count);
    if (!lambda)
        return FAIL_MEMORY(error);
    lambda[0] = largest;
    for (int32_t k = 1; k < count; k++)
        lambda[k] = largest * pow(ratio, (double)k / (count - 1));
    *grid = grid_from_values(lambda, count);
    return true;
}

bool grid_default_above(Grid *grid, double largest, double lambda, Arena *arena, Error *error)
{
    *grid = (Grid){0};
    if (!(largest > lambda))
        return true;
    if (!grid_logarithmic(grid, largest, GRID_DEFAULT_RATIO, GRID_DEFAULT_COUNT, arena, error))
        return false;
    while (grid->lambda[grid->count - 1] <= lambda)
        grid->count--;
    return true;
}

bool grid_lengthen(Grid *grid, int32_t extra, Arena *arena, Error *error)
{
    int32_t count = grid->count;
    double *lambda = extra <= INT32_MAX - count ? ALLOC(arena, double, count + extra) : NULL;
    if (!lambda)
        return FAIL_MEMORY(error);
    memcpy(lambda, grid->lambda, (size_t)count * sizeof *lambda);
    double ratio = lambda[count - 1] / lambda[0];
    for (; count < grid->count + extra; count++) {
        lambda[count] = lambda[0] * pow(ratio, (double)count / (grid->count - 1));
        if (!isnormal(lambda[count]))
            break;
    }
    *grid = (Grid){lambda, count};
    return true;
}

static int descending(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;
    return (first < second) - (first > second);
}

Grid grid_from_values(double *values, int32_t count)
{
    qsort(values, (size_t)count, sizeof *values, descending);
    int32_t kept = 0;
    for (int32_t k = 0; k < count; k++)
        if (kept == 0 || values[k] < values[kept - 1])
            values[kept++] = values[k];
    return (Grid){values, kept};
}

bool grid_shard(Grid *grid, Shard shard, Arena *arena, Error *error)
{
    double *lambda = ALLOC(arena, double, grid->count);
    if (!lambda)
        return FAIL_MEMORY(error);
    int32_t count = 0;
    for (int32_t k = 0; k < grid->count; k++)
        if (shard_holds(shard, k))
            lambda[count++] = grid->lambda[k];
    *grid = (Grid){lambda, count};
    return true;
}
