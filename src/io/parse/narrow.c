#include "io/parse/narrow.h"

/* A shorter chunk is the end of a file, or all of a small one. */
enum { NARROWED_FROM = 2048 };

static bool narrow_values(Narrower *narrower, Chunk *chunk, Arena *arena)
{
    if (!RESERVE(arena, narrower->book, 1))
        return false;
    Codebook *book = narrower->book;
    codebook_clear(book);
    codebook_add(book, chunk->value, chunk->count);
    codebook_choose(book, chunk->count, LAYOUT_FULL);
    if (book->encoding == ENCODING_DOUBLE)
        return true;
    if (!RESERVE(arena, narrower->codes, encoding_bytes(book->encoding, chunk->count) + 1))
        return false;
    codebook_encode(book, chunk->value, chunk->count, narrower->codes);
    chunk->packed = (PackedColumn){book->encoding, (int32_t)chunk->count, NULL, narrower->codes,
                                   book->has_dictionary ? book->dictionary : NULL};
    chunk->value = NULL;
    if (book->encoding != ENCODING_FLOAT) {
        chunk->distinct = codebook_values(book);
        chunk->distinct_count = book->distinct;
    }
    return true;
}

static bool narrow_columns(Narrower *narrower, Chunk *chunk, Arena *arena)
{
    if (!RESERVE(arena, narrower->columns, chunk->count))
        return false;
    uint16_t *narrow = narrower->columns;
    const int32_t *column = chunk->column;
    uint32_t all_bits = 0;
#pragma omp simd reduction(| : all_bits)
    for (int64_t e = 0; e < chunk->count; e++) {
        narrow[e] = (uint16_t)(column[e] + 1);
        all_bits |= (uint32_t)column[e] + 1;
    }
    if (all_bits <= UINT16_MAX) {
        chunk->narrow_column = narrow;
        chunk->column = NULL;
    }
    return true;
}

bool narrow_chunk(Narrower *narrower, Chunk *chunk, Arena *arena)
{
    if (chunk->count < NARROWED_FROM || chunk->count > INT32_MAX)
        return true;
    return narrow_values(narrower, chunk, arena) &&
           (chunk->row || narrow_columns(narrower, chunk, arena));
}
