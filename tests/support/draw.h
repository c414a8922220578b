/* What the files that draw an instance share. */
#pragma once

#include <stdlib.h>

#include "base/random.h"
#include "support/instance.h"

typedef struct {
    Random random;
    Wish wish;
    Arena *arena;
    Instance *instance;
    const LossKind *loss;
    int32_t rows, features, outputs;
} Draw;

static inline void *draw_block(Draw *draw, int64_t count, size_t size)
{
    void *block = arena_alloc(draw->arena, (size_t)count, size);
    if (!block)
        abort();
    return block;
}
#define NEW(draw, type, count) ((type *)draw_block(draw, count, sizeof(type)))

static inline bool chance(Draw *draw, double probability)
{
    return random_uniform(&draw->random) < probability;
}

static inline int32_t between(Draw *draw, int32_t least, int32_t most)
{
    return least + random_below(&draw->random, most - least + 1);
}

/* 10 to a uniform power */
static inline double magnitude(Draw *draw, double least, double most)
{
    return pow(10, least + (most - least) * random_uniform(&draw->random));
}

/* The sparse form of a dense matrix. Where `feature` is given, it lists the occupied columns, and
 * only those are stored. */
Matrix *draw_compress(Draw *draw, const Matrix *dense, int32_t *feature);

void draw_samples(Draw *draw);
void draw_spec(Draw *draw);
void draw_linear(Draw *draw);
