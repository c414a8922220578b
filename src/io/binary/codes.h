/* Counting, finding and moving the entries of packed columns. */
#pragma once

#include "base/threads.h"
#include "linalg/packed/packed.h"

/* How often each of the four codes occurs in a column of 2-bit codes. */
void codes_count(const PackedColumn *column, int64_t counts[4]);

int64_t codes_count_nonzeros(const PackedColumn *column);

/* The first entry from `from` on whose value is NaN, or the column's count. */
int32_t codes_find_gap(const PackedColumn *column, int32_t from);

/* Writes the codes of these ascending ranges of entries end to end, and returns their count. `to`
 * may be the column's own codes. */
int32_t codes_select(const PackedColumn *column, const Range *ranges, int32_t count, void *to);

/* Zeroes the bits after the last of `count` 2-bit codes. */
static inline void codes_clear_spare_bits(uint8_t *codes, int64_t count)
{
    if (count % 4)
        codes[count / 4] &= (uint8_t)((1 << 2 * (count % 4)) - 1);
}
