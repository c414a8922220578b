/* Packing a whole matrix. */
#pragma once

#include "linalg/matrix.h"

/* Whether x, in doubles, is worth packing. This looks at a sample. */
bool matrix_should_be_packed(const Matrix *x);

/* A copy of x with each column in its smallest encoding. It shares no array with x but for a
 * sparse one's rows. With `may_fill`, a sparse x becomes dense where that is smaller. */
bool matrix_pack(const Matrix *x, bool may_fill, Matrix *packed, Arena *arena, Error *error);

/* Packs a matrix of doubles where that is worth it, and releases those of its arrays in the arena
 * that it then has no use for. */
bool matrix_shrink(Matrix *x, bool may_fill, Arena *arena, Error *error);
