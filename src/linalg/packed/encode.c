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

/* Allocates what the book's choice needs, and returns the room for the codes. */
static void *allocate(const Codebook *book, int32_t count, const int32_t *row, PackedColumn *packed,
                      Arena *arena)
{
    bool ones = book->encoding == ENCODING_ONES;
    void *codes = ones ? NULL : ALLOC(arena, uint8_t, encoding_bytes(book->encoding, count));
    *packed = (PackedColumn){book->encoding, count, row, codes, NULL};
    if (book->has_dictionary)
        packed->dictionary = COPY(arena, double, book->dictionary, encoding_codes(book->encoding));
    return codes;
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
    void *codes = allocate(book, count, row, packed, arena);
    if (!arena_ok(arena, error))
        return false;
    codebook_encode(book, row ? without_zeros(encoder, column, row) : with_zeros(encoder, column),
                    count, codes);
    return true;
}

bool encoder_pack_entries(Encoder *encoder, Column column, PackedColumn *packed, Arena *arena,
                          Error *error)
{
    Codebook *book = &encoder->book;
    codebook_clear(book);
    if (column.packed)
        codebook_add_packed(book, column.packed, column.first, column.count);
    else
        codebook_add(book, column.value, column.count);
    codebook_choose(book, column.count, LAYOUT_FULL);
    void *codes = allocate(book, column.count, column.row, packed, arena);
    if (!arena_ok(arena, error))
        return false;
    if (column.packed && encoding_codes(book->encoding) > 0) {
        Recoding recoding;
        recoding_init(&recoding, book, column.packed);
        recoding_apply(&recoding, column.first, column.count, codes);
    } else if (codes) {
        codebook_encode(book, column_decoded(column, encoder->decoded).value, column.count, codes);
    }
    return true;
}
