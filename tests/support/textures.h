/* Seeded matrices large enough to reach the fast paths. */
#pragma once

#include "linalg/matrix.h"

typedef enum {
    TEXTURE_DENSE,      /* columns that share a factor */
    TEXTURE_IMAGES,     /* dense storage; columns from empty to full */
    TEXTURE_SPECKLED,   /* the same in sparse storage */
    TEXTURE_TEXT,       /* few long columns and many short ones, some nearly the same */
    TEXTURE_INDICATORS, /* one-hot blocks, one nested in another */
    TEXTURE_GRIDS,      /* dense; few values in a column, evenly spaced */
    TEXTURE_MIXED,      /* dense; columns for every encoding */
    TEXTURE_SCATTERED,  /* the same in sparse storage */
} Texture;

/* Ends the program where memory runs out. */
Matrix texture_draw(Texture texture, int32_t rows, int32_t columns, uint64_t seed, Arena *arena);
