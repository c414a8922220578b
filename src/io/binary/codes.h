/* Counting, finding and moving the entries of packed columns. */
#pragma once

#include "base/threads.h"
#include "linalg/packed/packed.h"

/* How often each of the four codes occurs in a column of 2-bit codes. */
void codes_count(const PackedColumn *column, int64_t counts[4]);

int64_t codes_count_nonzeros(const PackedColumn *column);

/* Of a word of the column's 2-bit codes: the low bit of each that does not stand for 0. */
static inline uint64_t codes_mark_nonzeros(const PackedColumn *column, uint64_t word)
{
    const uint64_t low_bits = UINT64_MAX / 3;
    uint64_t marks = low_bits;
    for (int code = 0; code < 4; code++) {
        uint64_t differs = word ^ code * low_bits;
        marks &= packed_meaning(column, code) == 0 ? differs | differs >> 1 : low_bits;
    }
    return marks;
}

/* Lists the non-zeros, in arrays that are as long as the column's count. */
Column codes_list_nonzeros(const PackedColumn *column, int32_t *row, double *value);

bool codes_are_finite(const PackedColumn *column);

/* Reverses the bytes of each of `count` numbers. */
void codes_swap_bytes(void *numbers, int64_t count, int size);

/* Narrows a column to a range of entries, in place, so its arrays must be writable. */
void codes_keep_entries(PackedColumn *column, Range entries);

/* The same for a range of rows, which are then numbered from 0. */
void codes_keep_rows(PackedColumn *column, Range rows);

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
