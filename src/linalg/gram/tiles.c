#include "linalg/gram/tiles.h"

#include "base/scalar.h"
#include "base/work.h"

/* Left columns that stay in the L2 cache. */
enum { BLOCK = 20 * TILE_LEFT };

static void add_tile(const GramPart *gram, const BandProduct *product, int32_t i, int32_t j,
                     double factor, double *out)
{
    const void *left[TILE_LEFT], *right[TILE_RIGHT];
    double dots[TILE_RIGHT][TILE_LEFT];
    for (int l = 0; l < TILE_LEFT; l++)
        left[l] = (const char *)product->left + (i + l) * product->pitch;
    for (int r = 0; r < TILE_RIGHT; r++)
        right[r] = (const char *)product->right + (j + r) * product->pitch;
    out += (int64_t)(j - gram->first) * gram->count + i;
    int64_t width = min_int(TILE_RIGHT, gram->count - j);
    for (int64_t r = 0; r < width; r++)
        __builtin_prefetch(out + r * gram->count + TILE_LEFT - 1, 1);
    product->kernel(left, right, product->length, dots[0]);
    for (int64_t r = 0; r < width; r++)
        for (int l = 0; l < min_int(TILE_LEFT, gram->count - i); l++)
            out[r * gram->count + l] += factor * dots[r][l];
}

void tiles_multiply(const GramPart *gram, const GramShare *share, BandProduct product,
                    double factor, double *out)
{
    int32_t start = gram->first + share->part * TILE_RIGHT;
    int64_t tiles = 0;
    for (int32_t block = 0; block < gram->count; block += BLOCK)
        for (int32_t j = start; j < gram->count; j += share->parts * TILE_RIGHT) {
            int64_t end = min_int(min_int(block + BLOCK, j + TILE_RIGHT),
                                  gram->crossing ? gram->first : gram->count);
            for (int32_t i = block; i < end; i += TILE_LEFT, tiles++)
                add_tile(gram, &product, i, j, factor, out);
        }
    work_add(WORK_GRAM, tiles * TILE_LEFT * TILE_RIGHT * product.length);
}
