#include "verify/rigorous/entries.h"

#include <string.h>

#include "base/wide.h"

/* Each half of a byte is looked up as two values. */
static void decode_bytes_of_four(const PackedColumn *column, const uint8_t *codes, int64_t bytes,
                                 double *values)
{
    double pairs[16][2];
    for (int half = 0; half < 16; half++) {
        pairs[half][0] = packed_meaning(column, half % 4);
        pairs[half][1] = packed_meaning(column, half / 4);
    }
    for (int64_t b = 0; b < bytes; b++) {
        unsigned byte = codes[b];
        memcpy(values + 4 * b, pairs[byte % 16], sizeof *pairs);
        memcpy(values + 4 * b + 2, pairs[byte / 16], sizeof *pairs);
    }
}

WIDE static void widen_bytes(const uint8_t *codes, int64_t count, double *values)
{
#pragma omp simd
    for (int64_t e = 0; e < count; e++)
        values[e] = codes[e];
}

WIDE static void widen_floats(const float *codes, int64_t count, double *values)
{
#pragma omp simd
    for (int64_t e = 0; e < count; e++)
        values[e] = codes[e];
}

void decode_entries(const PackedColumn *column, int64_t begin, int64_t count, double *values)
{
    const uint8_t *codes = column->codes;
    const double *dictionary = column->dictionary;
    int64_t e = 0;
    if (column->encoding == ENCODING_FLOAT) {
        widen_floats((const float *)column->codes + begin, e = count, values);
    } else if (column->encoding == ENCODING_BYTE && !dictionary) {
        widen_bytes(codes + begin, e = count, values);
    } else if (column->encoding == ENCODING_BYTE) {
        for (; e < count; e++)
            values[e] = dictionary[codes[begin + e]];
    } else if (column->encoding == ENCODING_TWO_BIT) {
        for (; e < count && (begin + e) % 4 != 0; e++)
            values[e] = packed_value(column, begin + e);
        int64_t bytes = (count - e) / 4;
        decode_bytes_of_four(column, codes + (begin + e) / 4, bytes, values + e);
        e += 4 * bytes;
    }
    for (; e < count; e++)
        values[e] = packed_value(column, begin + e);
}
