/* A column in an encoding that is smaller than doubles and loses nothing. */
#pragma once

#include "linalg/matrix.h"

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

static inline double packed_value(const PackedColumn *column, int64_t entry)
{
    const uint8_t *bytes = column->codes;
    int code;
    switch (column->encoding) {
    case ENCODING_ONES:
        return 1;
    case ENCODING_FLOAT:
        return ((const float *)column->codes)[entry];
    case ENCODING_DOUBLE:
        return ((const double *)column->codes)[entry];
    case ENCODING_BYTE:
        code = bytes[entry];
        break;
    default:
        code = bytes[entry / 4] >> 2 * (entry % 4) & 3;
    }
    return column->dictionary ? column->dictionary[code] : code;
}

/* A matrix of these columns, dense from a density of DENSE_FROM. It may refer to their arrays,
 * which must outlive it, but not to the list. */
bool matrix_from_packed(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                        Arena *arena, Error *error);
