/* Multiplying packed bands of columns, a tile at a time. */
#pragma once

#include "linalg/gram/part.h"
#include "linalg/kernels/table.h"

/* A column of a band takes at most this, so that a tile's right side stays in the L1 cache. */
enum { BAND_BYTES = 4096 };

/* Each side has gram->count + TILE_WIDEST columns of `length` items, which lie `pitch` bytes apart.
 */
typedef struct {
    TileKernel *kernel;
    int width; /* of its right side */
    const void *left, *right;
    int64_t pitch, length;
} BandProduct;

/* Adds factor left_i . right_j to the share's entries of `out`, which is laid out as gram->out. */
void tiles_multiply(const GramPart *gram, const GramShare *share, BandProduct product,
                    double factor, double *out);

/* Whether column j is the share's. */
static inline bool share_has_column(const GramPart *gram, const GramShare *share, int32_t j)
{
    return (j - gram->first) / TILE_WIDEST % share->parts == share->part;
}
