#include "io/parse/narrow.h"

/* A shorter chunk is the end of a file, or all of a small one. */
enum { NARROWED_FROM = 2048 };

static bool narrow_values(Narrower *narrower, Chunk *chunk, Arena *arena)
{
    if (!RESERVE(arena, narrower->book, 1) || !RESERVE(arena, narrower->codes, chunk->count))
        return false;
    codebook_clear(narrower->book);
    if (codebook_number(narrower->book, chunk->value, chunk->count, narrower->codes)) {
        chunk->code = narrower->codes;
        chunk->dictionary = codebook_numbered(narrower->book);
        chunk->codes = narrower->book->distinct + 1;
        chunk->value = NULL;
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
    if (chunk->count < NARROWED_FROM)
        return true;
    return narrow_values(narrower, chunk, arena) &&
           (chunk->row || narrow_columns(narrower, chunk, arena));
}
