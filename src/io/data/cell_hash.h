/* The hash of one cell, of which a fingerprint is the sum. It is part of the model format. */
#pragma once

#include <string.h>

#include "base/random.h"
#include "linalg/packed/packed.h"

static inline uint64_t scramble(uint64_t bits)
{
    return random_bits(&(Random){bits});
}

static inline uint64_t cell_hash(uint64_t column_hash, int64_t row, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t mask = -(uint64_t)(value != 0); /* a branch would mispredict on half-full data */
    return mask & scramble(bits ^ scramble(column_hash + (uint64_t)row));
}

/* Its sum over a column. */
uint64_t cells_hash(uint64_t column_hash, const PackedColumn *column);
