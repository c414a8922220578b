/* A column in an encoding that is smaller than doubles and loses nothing. */
#pragma once

#include <stdint.h>

typedef enum {
    ENCODING_ONES,    /* no codes: every entry is 1 */
    ENCODING_TWO_BIT, /* four codes to a byte, the first in the lowest bits; spare bits are 0 */
    ENCODING_BYTE,
    ENCODING_FLOAT,
    ENCODING_DOUBLE,
} Encoding;

/* A view, in the machine's byte order. Its values are finite. */
typedef struct {
    Encoding encoding;
    int32_t count;      /* of entries */
    const int32_t *row; /* ascending; NULL: there is an entry in every row, or there is none */
    const void *codes;  /* aligned for their type */

    /* The value of each of 4 or 256 codes. NULL: a code is its own value. */
    const double *dictionary;
} PackedColumn;

static inline int64_t encoding_bytes(Encoding encoding, int64_t count)
{
    static const int BITS[] = {0, 2, 8, 32, 64};
    return (BITS[encoding] * count + 7) / 8;
}

/* The length of a dictionary; 0 for an encoding that has none. */
static inline int encoding_codes(Encoding encoding)
{
    return encoding == ENCODING_TWO_BIT ? 4 : encoding == ENCODING_BYTE ? 256 : 0;
}

static inline int two_bit_code(const uint8_t *codes, uint64_t entry)
{
    return codes[entry / 4] >> 2 * (entry % 4) & 3;
}

/* The next three are for the encodings that have dictionaries. */
static inline int packed_code(const PackedColumn *column, int64_t entry)
{
    const uint8_t *codes = column->codes;
    return column->encoding == ENCODING_BYTE ? codes[entry] : two_bit_code(codes, entry);
}

/* The entry's code must be 0 before. */
static inline void packed_set_code(Encoding encoding, uint8_t *codes, uint64_t entry, int code)
{
    if (encoding == ENCODING_BYTE)
        codes[entry] = (uint8_t)code;
    else
        codes[entry / 4] |= (uint8_t)(code << 2 * (entry % 4));
}

static inline double packed_meaning(const PackedColumn *column, int code)
{
    return column->dictionary ? column->dictionary[code] : code;
}

static inline double packed_value(const PackedColumn *column, int64_t entry)
{
    switch (column->encoding) {
    case ENCODING_ONES:
        return 1;
    case ENCODING_FLOAT:
        return ((const float *)column->codes)[entry];
    case ENCODING_DOUBLE:
        return ((const double *)column->codes)[entry];
    default:
        return packed_meaning(column, packed_code(column, entry));
    }
}
