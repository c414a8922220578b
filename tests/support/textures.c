#include "support/textures.h"

#include <stdlib.h>

#include "base/random.h"
#include "base/scalar.h"
#include "support/packing.h"

enum { DEPARTMENTS = 6 };

/* The same number in [0, 1) for the same cell. */
static double cell_uniform(uint64_t seed, int32_t i, int32_t j)
{
    Random random = {seed * 0x100000001b3U + ((uint64_t)j << 32) + (uint64_t)i};
    random = (Random){random_bits(&random)};
    return random_uniform(&random);
}

static double indicator(uint64_t seed, int32_t i, int32_t j, int32_t columns)
{
    int32_t levels = (columns - DEPARTMENTS) / 2;
    int32_t teacher = (int32_t)(levels * square(cell_uniform(seed, i, 0)));
    int32_t pupil = (int32_t)(levels * cell_uniform(seed, i, 1));
    return j == teacher % DEPARTMENTS || j == DEPARTMENTS + teacher ||
           j == DEPARTMENTS + levels + pupil;
}

static double cell(Texture texture, uint64_t seed, int32_t i, int32_t j, int32_t columns)
{
    if (texture == TEXTURE_INDICATORS)
        return indicator(seed, i, j, columns);
    if (texture >= TEXTURE_GRIDS) {
        double value = cell(j % 11 < 2 ? TEXTURE_DENSE : TEXTURE_IMAGES, seed, i, j, columns);
        return coarsen(value, j % (texture == TEXTURE_GRIDS ? COARSE_PIXEL : COARSE_KINDS));
    }
    if (texture == TEXTURE_TEXT) { /* a phrase occurs where its word does */
        bool present = cell_uniform(seed + 1, i, j - j % 2) < 0.4 / (1 + j / 8.0);
        return present ? 0.2 + 0.1 * cell_uniform(seed, i, j) : 0;
    }
    double value = cell_uniform(seed, i, j) + 0.7 * cell_uniform(seed + 2, i, j % 3);
    if (texture == TEXTURE_DENSE)
        return value;
    return cell_uniform(seed + 1, i, j) <
                   (j * 37 % 101) / (texture == TEXTURE_IMAGES ? 100.0 : 300.0)
               ? value
               : 0;
}

Matrix texture_draw(Texture texture, int32_t rows, int32_t columns, uint64_t seed, Arena *arena)
{
    bool dense = texture == TEXTURE_DENSE || texture == TEXTURE_IMAGES ||
                 texture == TEXTURE_GRIDS || texture == TEXTURE_MIXED;
    Matrix x = {rows, columns, .start = dense ? NULL : ALLOC(arena, int64_t, columns + 1)};
    int64_t count = 0;
    for (int32_t j = 0; j < columns; j++) {
        if (arena->failed || !RESERVE(arena, x.value, count + rows) ||
            (!dense && !RESERVE(arena, x.row, count + rows)))
            abort();
        for (int32_t i = 0; i < rows; i++) {
            double value = x.value[count] = cell(texture, seed, i, j, columns);
            if (x.row)
                x.row[count] = i;
            count += dense || value != 0;
        }
        if (x.start)
            x.start[j + 1] = count;
    }
    return x;
}
