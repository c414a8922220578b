/* One column as a store holds it, to and from a packed one. */
#pragma once

#include "io/binary/store/block_writer.h"
#include "io/binary/store/sections.h"
#include "linalg/packed/codebook.h"

/* Chooses the smallest encoding, which the book then has. The column is in doubles, and lists no
 * zeros if it is sparse. */
ColumnForm column_choose(Codebook *book, Column column, int32_t feature, int32_t rows,
                         ColumnLayout layout);

void put_form(BlockWriter *writer, ColumnForm form);
ColumnForm take_form(Cursor *cursor, int32_t rows);

/* These write the content, without checksums. The second takes a full column as it is. */
void put_column(BlockWriter *writer, ColumnForm form, const Codebook *book, Column column,
                int32_t rows);
ColumnForm put_two_bit_column(BlockWriter *writer, const PackedColumn *column, int32_t feature);

/* A column's room holds its block, and then its whole dictionary and its rows. */
int64_t column_room(ColumnForm form, int32_t rows);

/* The first entry in a band of rows, from the table in a block of ROWS_BANDED. */
int64_t column_band_start(ColumnForm form, int32_t rows, const uint8_t *block, int64_t band);

/* These return what is wrong, or NULL. The first lists the rows of a sparse column's entries in
 * these bands, of which it needs only the table and those rows. The second sets a view of the
 * entries in a range, and needs the dictionary and their codes. */
const char *column_unpack_rows(ColumnForm form, int32_t rows, uint8_t *room, Range bands);
const char *column_unpack(ColumnForm form, int32_t rows, uint8_t *room, Range entries,
                          PackedColumn *view);

/* Both, for a whole block. */
const char *column_unpack_all(ColumnForm form, int32_t rows, uint8_t *room, PackedColumn *view);
