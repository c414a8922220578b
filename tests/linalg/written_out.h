/* A random design, and the same matrix A written out in full to compare with. */
#pragma once

#include <omp.h>

#include "base/random.h"
#include "base/scalar.h"
#include "linalg/design/design.h"
#include "support/packing.h"
#include "support/suite.h"
#include "support/textures.h"

enum {
    ROWS = 1703,
    FEATURES = 140,
    COLUMNS = FEATURES + 1,
    TEXTURES = TEXTURE_SCATTERED + 1,
    VARIANTS = 4
};

static Arena arena;
static Error error;
static Matrix x;
static Design design;
static Random source;
static double weights[ROWS], full[COLUMNS][ROWS];

static inline void write_out(int32_t j, bool standardize)
{
    Column column = matrix_column(&x, j);
    for (int32_t i = 0; i < ROWS; i++)
        full[j][i] = 0;
    for (int32_t e = 0; e < column.count; e++)
        full[j][column_row(column, e)] = column.value[e];
    long double total = 0, mean = 0, variance = 0;
    for (int32_t i = 0; i < ROWS; i++) {
        total += weights[i];
        mean += weights[i] * (long double)full[j][i];
    }
    mean /= total;
    for (int32_t i = 0; i < ROWS; i++)
        variance += weights[i] * (full[j][i] - mean) * (full[j][i] - mean) / total;
    for (int32_t i = 0; i < ROWS; i++)
        full[j][i] =
            (double)((full[j][i] - mean) / (standardize && variance > 0 ? sqrtl(variance) : 1));
}

/* Variant 0 is plain; the others have weights and standardise, on 1, 2 and 3 threads. The design
 * gets the textures with few values packed. */
static inline void prepare(int index)
{
    int variant = index % VARIANTS;
    omp_set_num_threads(variant ? variant : 2);
    source = (Random){(uint64_t)index};
    x = texture_draw((Texture)(index / VARIANTS), ROWS, FEATURES, 1, &arena);
    for (int32_t i = 0; i < ROWS; i++) {
        weights[i] = variant ? random_below(&source, 4) : 1;
        if (matrix_is_dense(&x))
            x.value[5 * ROWS + i] += 1e6; /* a mean that dwarfs the spread */
    }
    DesignRecipe recipe = {index / VARIANTS >= TEXTURE_INDICATORS ? packed_twin(&x, &arena) : &x,
                           ROWS,
                           FEATURES,
                           .weights = variant ? weights : NULL,
                           .intercept = true,
                           .standardize = variant > 0};
    ASSERT_OK(design_init(&design, &recipe, &arena, &error), error);
    for (int32_t j = 0; j < FEATURES; j++)
        write_out(j, variant > 0);
    for (int32_t i = 0; i < ROWS; i++)
        full[FEATURES][i] = 1 / design.scale[FEATURES];
}

static inline void clean_up(void)
{
    arena_free(&arena);
}

static inline double *draw(int64_t count)
{
    double *values = ALLOC(&arena, double, count);
    for (int64_t i = 0; i < count; i++)
        values[i] = random_below(&source, 3) ? random_normal(&source) : 0;
    return values;
}

static inline double weighted_gram(const double *h, int32_t a, int32_t b)
{
    double sum = 0;
    for (int32_t i = 0; i < ROWS; i++)
        sum += h[i] * full[a][i] * full[b][i];
    return sum;
}

static inline double plain_gram(int32_t a, int32_t b)
{
    return weighted_gram(design.weight, a, b);
}

static inline double *draw_curvature(void)
{
    double *h = draw(ROWS);
    for (int32_t i = 0; i < ROWS; i++)
        h[i] = fabs(h[i]) * design.weight[i];
    return h;
}
