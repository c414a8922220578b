/* Packing whole columns, each in its smallest encoding. */
#pragma once

#include "linalg/matrix.h"
#include "linalg/packed/codebook.h"

/* Serves one thread, for columns of so many rows. */
typedef struct Encoder Encoder;
Encoder *encoder_new(int32_t rows, Arena *arena, Error *error);

/* The result's arrays come from the arena. A sparse one lists no zeros, and its `row` is not NULL.
 */
bool encoder_pack(Encoder *encoder, Column column, ColumnLayout layout, PackedColumn *packed,
                  Arena *arena, Error *error);

/* The same with just the entries that the column has. The result refers to its list of rows. */
bool encoder_pack_entries(Encoder *encoder, Column column, PackedColumn *packed, Arena *arena,
                          Error *error);
