#include "linalg/gram/tiles.h"

#include "base/scalar.h"
#include "base/work.h"

/* Left columns that stay in the L2 cache. */
enum { BLOCK = 32 * TILE_LEFT };

static void add_tile(const GramPart *gram, const BandProduct *product, int32_t i, int32_t j,
                     double factor, double *out)
{
    const void *left[TILE_LEFT], *right[TILE_WIDEST];
    double dots[TILE_WIDEST][TILE_LEFT];
    for (int l = 0; l < TILE_LEFT; l++)
        left[l] = (const char *)product->left + (i + l) * product->pitch;
    for (int r = 0; r < product->width; r++)
        right[r] = (const char *)product->right + (j + r) * product->pitch;
    out += (int64_t)(j - gram->first) * gram->count + i;
    int64_t width = min_int(product->width, gram->count - j);
    for (int64_t r = 0; r < width; r++)
        __builtin_prefetch(out + r * gram->count + TILE_LEFT - 1, 1);
    product->kernel(left, right, product->length, dots[0]);
    for (int64_t r = 0; r < width; r++)
        for (int l = 0; l < min_int(TILE_LEFT, gram->count - i); l++)
            out[r * gram->count + l] += factor * dots[r][l];
}

/* The columns of a tile's right side come from far away once for each block. So each tile asks for
 * a part of those that are next. */
static void prefetch_part(const BandProduct *product, int32_t j, int32_t tile)
{
    enum { LINE = 64, TILES = BLOCK / TILE_LEFT };
    int64_t lines = (product->width * product->pitch / LINE + TILES - 1) / TILES;
    const char *first = (const char *)product->right + j * product->pitch;
    for (int64_t line = tile * lines; line < (tile + 1) * lines; line++)
        __builtin_prefetch(first + min_int(line * LINE, product->width * product->pitch), 0, 2);
}

static int32_t next_right(const GramPart *gram, const GramShare *share, int32_t j, int width)
{
    j += width;
    return (j - gram->first) % TILE_WIDEST ? j : j + (share->parts - 1) * TILE_WIDEST;
}

void tiles_multiply(const GramPart *gram, const GramShare *share, BandProduct product,
                    double factor, double *out)
{
    int64_t tiles = 0;
    for (int32_t block = 0; block < gram->count; block += BLOCK)
        for (int32_t j = gram->first + share->part * TILE_WIDEST, next; j < gram->count; j = next) {
            int64_t end = min_int(min_int(block + BLOCK, j + product.width),
                                  gram->crossing ? gram->first : gram->count);
            next = next_right(gram, share, j, product.width);
            for (int32_t i = block; i < end; i += TILE_LEFT, tiles++) {
                if (next < gram->count)
                    prefetch_part(&product, next, (i - block) / TILE_LEFT);
                add_tile(gram, &product, i, j, factor, out);
            }
        }
    work_add(WORK_GRAM, tiles * TILE_LEFT * product.width * product.length);
}
