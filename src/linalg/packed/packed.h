/* Matrices of packed columns. */
#pragma once

#include "linalg/matrix.h"

/* Below this many non-zeros, a sparse matrix gives up no speed to save memory. */
enum { LARGE_SPARSE = 1 << 21 };

/* A matrix of these columns. It may refer to their arrays, which must outlive it, but not to the
 * list. It is dense from a density of DENSE_FROM, or where it is large and its codes then take less
 * room than lists of rows. A small matrix, and a sparse one with short columns, is faster in
 * doubles, and is expanded. */
bool matrix_from_packed(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                        Arena *arena, Error *error);

/* The same with the layout given, and packed whatever its size. */
bool matrix_from_packed_as(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                           bool dense, Arena *arena, Error *error);

/* Whether matrix_from_packed would make it dense. */
bool packed_prefers_dense(int32_t rows, const PackedColumn *columns, int32_t count);

/* Whether a matrix with so many stored entries is large enough, and its columns long enough, to
 * gain from being packed. */
bool packing_pays(int64_t entries, int32_t columns, bool dense);
