/* Narrowing the entries of a parsed chunk, so that a large file's chunks take less memory. */
#pragma once

#include "base/arena.h"
#include "io/parse/chunk.h"
#include "linalg/packed/codebook.h"

/* One thread's room. All zero at first. */
typedef struct {
    Codebook *book;
    uint8_t *codes;
    uint16_t *columns;
} Narrower;

/* Replaces the chunk's values and columns by narrower ones, where nothing is lost. Those lie in the
 * narrower until its next call. False where memory runs out. */
bool narrow_chunk(Narrower *narrower, Chunk *chunk, Arena *arena);
