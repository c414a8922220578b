#include "linalg/packed/encode.h"

#include <string.h>

struct Encoder {
    int32_t rows;
    double *decoded, *arranged;
    Codebook book;
};

Encoder *encoder_new(int32_t rows, Arena *arena, Error *error)
{
    Encoder *encoder = ALLOC(arena, Encoder, 1);
    double *decoded = ALLOC(arena, double, rows), *arranged = ALLOC(arena, double, rows);
    if (!arena_ok(arena, error))
        return NULL;
    encoder->rows = rows;
    encoder->decoded = decoded;
    encoder->arranged = arranged;
    return encoder;
}

static const double *with_zeros(const Encoder *encoder, Column column)
{
    if (column.count == encoder->rows)
        return column.value;
    memset(encoder->arranged, 0, (size_t)encoder->rows * sizeof(double));
    for (int32_t e = 0; e < column.count; e++)
        encoder->arranged[column_row(column, e)] = column.value[e];
    return encoder->arranged;
}

static const double *without_zeros(const Encoder *encoder, Column column, int32_t *row)
{
    for (int32_t e = 0, kept = 0; kept < encoder->book.nonzeros; e++) {
        row[kept] = column_row(column, e);
        encoder->arranged[kept] = column.value[e];
        kept += column.value[e] != 0;
    }
    return encoder->arranged;
}

bool encoder_pack(Encoder *encoder, Column column, ColumnLayout layout, PackedColumn *packed,
                  Arena *arena, Error *error)
{
    Codebook *book = &encoder->book;
    column = column_decoded(column, encoder->decoded);
    codebook_clear(book);
    codebook_add(book, column.value, column.count);
    codebook_choose(book, encoder->rows, layout);
    int32_t count = book->sparse ? (int32_t)book->nonzeros : encoder->rows;
    int32_t *row = book->sparse ? ALLOC(arena, int32_t, count) : NULL;
    uint8_t *codes = ALLOC(arena, uint8_t, encoding_bytes(book->encoding, count));
    *packed = (PackedColumn){book->encoding, count, row, codes, NULL};
    if (book->has_dictionary)
        packed->dictionary = COPY(arena, double, book->dictionary, encoding_codes(book->encoding));
    if (!arena_ok(arena, error))
        return false;
    codebook_encode(book, row ? without_zeros(encoder, column, row) : with_zeros(encoder, column),
                    count, codes);
    return true;
}
