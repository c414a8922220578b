#include "select/grid.h"

#include <math.h>
#include <stdlib.h>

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
