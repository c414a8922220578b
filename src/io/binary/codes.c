#include "io/binary/codes.h"

#include <endian.h>
#include <string.h>

#include "base/scalar.h"

static const uint64_t LOW_BITS = UINT64_MAX / 3; /* of each 2-bit code */

/* Up to eight bytes, and zeros for the rest. */
static inline uint64_t load_word(const uint8_t *bytes, int64_t available)
{
    uint64_t word = 0;
    if (available >= 8)
        memcpy(&word, bytes, 8);
    else
        memcpy(&word, bytes, (size_t)available);
    return le64toh(word);
}

/* A population count of a word that has only low bits. */
static inline int64_t count_low_bits(uint64_t word)
{
    word = (word + (word >> 2)) & UINT64_MAX / 5;
    word = (word + (word >> 4)) & UINT64_MAX / 17;
    return (int64_t)(word * (UINT64_MAX / 255) >> 56);
}

void codes_count(const PackedColumn *column, int64_t counts[4])
{
    int64_t bytes = encoding_bytes(ENCODING_TWO_BIT, column->count), low = 0, high = 0, both = 0;
    for (int64_t at = 0; at < bytes; at += 8) {
        uint64_t word = load_word((const uint8_t *)column->codes + at, bytes - at);
        low += count_low_bits(word & LOW_BITS);
        high += count_low_bits(word >> 1 & LOW_BITS);
        both += count_low_bits(word & word >> 1 & LOW_BITS);
    }
    counts[0] = column->count - low - high + both;
    counts[1] = low - both;
    counts[2] = high - both;
    counts[3] = both;
}

static int64_t count_byte(const uint8_t *bytes, int64_t count, uint8_t wanted)
{
    enum { BLOCK = 240 }; /* a block's count fits in a byte, which vectorises best */
    int64_t found = 0, at = 0;
    for (; at + BLOCK <= count; at += BLOCK) {
        uint8_t in_block = 0;
        for (int i = 0; i < BLOCK; i++)
            in_block += bytes[at + i] == wanted;
        found += in_block;
    }
    for (; at < count; at++)
        found += bytes[at] == wanted;
    return found;
}

static int64_t count_nonzero_bytes(const PackedColumn *column)
{
    const uint8_t *bytes = column->codes;
    bool is_nonzero[UINT8_MAX + 1];
    int zero = 0, zeros = 0;
    for (int code = 0; code <= UINT8_MAX; code++) {
        is_nonzero[code] = packed_meaning(column, code) != 0;
        zero = is_nonzero[code] ? zero : code;
        zeros += !is_nonzero[code];
    }
    if (zeros <= 1)
        return column->count - (zeros ? count_byte(bytes, column->count, (uint8_t)zero) : 0);
    int64_t nonzeros = 0;
    for (int64_t e = 0; e < column->count; e++)
        nonzeros += is_nonzero[bytes[e]];
    return nonzeros;
}

int64_t codes_count_nonzeros(const PackedColumn *column)
{
    int64_t nonzeros = 0;
    if (column->encoding == ENCODING_ONES)
        return column->count;
    if (column->encoding == ENCODING_TWO_BIT) {
        int64_t counts[4];
        codes_count(column, counts);
        for (int code = 0; code < 4; code++)
            nonzeros += packed_meaning(column, code) != 0 ? counts[code] : 0;
        return nonzeros;
    }
    if (column->encoding == ENCODING_BYTE && column->count > UINT8_MAX)
        return count_nonzero_bytes(column);
    for (int64_t e = 0; e < column->count; e++)
        nonzeros += packed_value(column, e) != 0;
    return nonzeros;
}

static int32_t list_two_bit(const PackedColumn *column, int32_t *row, double *value)
{
    int64_t bytes = encoding_bytes(ENCODING_TWO_BIT, column->count);
    int32_t count = 0;
    for (int64_t at = 0; at < bytes; at += 8) {
        uint64_t word = load_word((const uint8_t *)column->codes + at, bytes - at);
        for (uint64_t left = codes_mark_nonzeros(column, word); left; left &= left - 1) {
            int bit = __builtin_ctzll(left);
            if (4 * at + bit / 2 >= column->count)
                break;
            row[count] = listed(column->row, (int32_t)(4 * at + bit / 2));
            value[count++] = packed_meaning(column, (int)(word >> bit & 3));
        }
    }
    return count;
}

Column codes_list_nonzeros(const PackedColumn *column, int32_t *row, double *value)
{
    Column list = {.value = value, .row = row};
    if (column->encoding == ENCODING_TWO_BIT)
        list.count = list_two_bit(column, row, value);
    for (int32_t e = 0; column->encoding != ENCODING_TWO_BIT && e < column->count; e++) {
        row[list.count] = listed(column->row, e);
        list.count += (value[list.count] = packed_value(column, e)) != 0;
    }
    return list;
}

/* 0 x is 0 for a finite x, and else NaN. */
bool codes_are_finite(const PackedColumn *column)
{
    const float *floats = column->codes;
    const double *doubles = column->dictionary ? column->dictionary : column->codes;
    int64_t count = column->dictionary                   ? encoding_codes(column->encoding)
                    : column->encoding >= ENCODING_FLOAT ? column->count
                                                         : 0;
    float narrow = 0;
    double wide = 0;
    if (column->encoding == ENCODING_FLOAT) {
#pragma omp simd reduction(+ : narrow) simdlen(16)
        for (int64_t e = 0; e < count; e++)
            narrow += 0 * floats[e];
    } else {
#pragma omp simd reduction(+ : wide) simdlen(8)
        for (int64_t e = 0; e < count; e++)
            wide += 0 * doubles[e];
    }
    return narrow == 0 && wide == 0;
}

void codes_swap_bytes(void *numbers, int64_t count, int size)
{
    for (uint8_t *number = numbers; count > 0; count--, number += size) {
        for (int low = 0, high = size - 1; low < high; low++, high--) {
            uint8_t byte = number[low];
            number[low] = number[high];
            number[high] = byte;
        }
    }
}

/* The first entry in this row or a later one. */
static int32_t entry_from(const PackedColumn *column, int64_t row)
{
    if (!column->row)
        return (int32_t)min_int(row, column->count);
    int32_t low = 0, high = column->count;
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (column->row[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Skips the blocks of 2-bit codes in which `code` does not occur. */
static int64_t skip_to_code(const PackedColumn *column, int64_t from, int code)
{
    enum { BLOCK = 128 };
    const uint8_t *bytes = column->codes, pattern = (uint8_t)(code * LOW_BITS);
    int64_t at = from / 4;
    for (; 4 * (at + BLOCK) <= column->count; at += BLOCK) {
        uint8_t differs = UINT8_MAX;
        for (int i = 0; i < BLOCK; i++)
            differs &= (bytes[at + i] ^ pattern) | (bytes[at + i] ^ pattern) >> 1;
        if (~differs & (uint8_t)LOW_BITS)
            break;
    }
    return max_int(from, 4 * at);
}

static int32_t find_code(const PackedColumn *column, int64_t from, int code)
{
    int64_t bytes = encoding_bytes(ENCODING_TWO_BIT, column->count);
    for (int64_t e = skip_to_code(column, from, code); e < column->count; e += 32 - e % 4) {
        uint64_t differs =
            load_word((const uint8_t *)column->codes + e / 4, bytes - e / 4) ^ code * LOW_BITS;
        uint64_t same = (~(differs | differs >> 1) & LOW_BITS) >> 2 * (e % 4);
        if (same)
            return (int32_t)min_int(e + __builtin_ctzll(same) / 2, column->count);
    }
    return column->count;
}

int32_t codes_find_gap(const PackedColumn *column, int32_t from)
{
    int32_t found = column->count;
    for (int code = 0; column->encoding == ENCODING_TWO_BIT && code < 4; code++)
        if (isnan(packed_meaning(column, code)))
            found = (int32_t)min_int(found, find_code(column, from, code));
    for (int32_t e = from; column->encoding >= ENCODING_FLOAT && e < found; e++)
        if (isnan(packed_value(column, e)))
            return e;
    return found;
}

/* Never writes a byte before it has read it. */
static int64_t select_two_bit(const PackedColumn *column, const Range *ranges, int32_t count,
                              uint8_t *to)
{
    enum { STEP = 16 }; /* codes that are read, and then written, at a time */
    int64_t bytes = encoding_bytes(ENCODING_TWO_BIT, column->count), written = 0, held = 0;
    uint64_t pending = 0;
    for (const Range *range = ranges; range < ranges + count; range++) {
        for (int64_t e = range->begin; e < range->end; e += STEP) {
            int64_t taken = min_int(STEP, range->end - e);
            uint64_t word = load_word((const uint8_t *)column->codes + e / 4, bytes - e / 4);
            pending |= (word >> 2 * (e % 4) & ((UINT64_C(1) << 2 * taken) - 1)) << 2 * held;
            if ((held += taken) < STEP)
                continue;
            memcpy(to + written / 4, &(uint32_t){htole32((uint32_t)pending)}, STEP / 4);
            written += STEP;
            held -= STEP;
            pending >>= 2 * STEP;
        }
    }
    memcpy(to + written / 4, &(uint64_t){htole64(pending)}, (size_t)(held + 3) / 4);
    return written + held;
}

int32_t codes_select(const PackedColumn *column, const Range *ranges, int32_t count, void *to)
{
    if (column->encoding == ENCODING_TWO_BIT)
        return (int32_t)select_two_bit(column, ranges, count, to);
    int64_t size = encoding_bytes(column->encoding, 1), written = 0;
    for (const Range *range = ranges; range < ranges + count; range++) {
        if (size > 0)
            memmove((char *)to + written * size, (const char *)column->codes + range->begin * size,
                    (size_t)((range->end - range->begin) * size));
        written += range->end - range->begin;
    }
    return (int32_t)written;
}

void codes_keep_entries(PackedColumn *column, Range entries)
{
    if (column->encoding == ENCODING_TWO_BIT)
        codes_select(column, &entries, 1, (void *)column->codes);
    else
        column->codes =
            (const char *)column->codes + encoding_bytes(column->encoding, entries.begin);
    column->row = column->row ? column->row + entries.begin : NULL;
    column->count = (int32_t)(entries.end - entries.begin);
}

void codes_keep_rows(PackedColumn *column, Range rows)
{
    codes_keep_entries(column,
                       (Range){entry_from(column, rows.begin), entry_from(column, rows.end)});
    for (int32_t e = 0; column->row && e < column->count; e++)
        ((int32_t *)column->row)[e] -= (int32_t)rows.begin;
}
