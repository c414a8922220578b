/* Grids of lambdas. They always descend. */
#pragma once

#include "base/arena.h"

enum { GRID_DEFAULT_COUNT = 100 };
static const double GRID_DEFAULT_RATIO = 0.001;

typedef struct {
    const double *lambda;
    int32_t count;
} Grid;

/* `count` values from `largest` down to `ratio` times that, evenly spaced in the logarithm. Where
 * `largest` is 0, that one value. */
bool grid_logarithmic(Grid *grid, double largest, double ratio, int32_t count, Arena *arena,
                      Error *error);

/* The part of the default grid that lies above `lambda`, which may be empty. */
bool grid_default_above(Grid *grid, double largest, double lambda, Arena *arena, Error *error);

/* Continues a logarithmic grid of two or more values by up to `extra` more, at the same spacing. */
bool grid_lengthen(Grid *grid, int32_t extra, Arena *arena, Error *error);

/* Sorts the values in place, and drops repeats. */
Grid grid_from_values(double *values, int32_t count);

/* The part from index `first` on. */
static inline Grid grid_tail(Grid grid, int32_t first)
{
    return (Grid){grid.lambda + first, grid.count - first};
}

/* Part `index`, from 1, of `count`; both 0: the whole. The lambdas go to the parts in rotation, so
 * that all cost about the same, however the cost grows along the path. */
typedef struct {
    int32_t index, count;
} Shard;

static inline bool shard_holds(Shard shard, int32_t k)
{
    return shard.count == 0 || k % shard.count == shard.index - 1;
}

/* Narrows the grid to the shard's lambdas. */
bool grid_shard(Grid *grid, Shard shard, Arena *arena, Error *error);
