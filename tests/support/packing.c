#include "support/packing.h"

#include <stdlib.h>

#include "base/scalar.h"
#include "linalg/packed/encode.h"
#include "linalg/packed/packed.h"

/* False where there are too many distinct values. */
static bool pack_as_bytes(Column column, PackedColumn *packed, Arena *arena)
{
    double *dictionary = ALLOC(arena, double, MOST_CODES);
    uint8_t *codes = ALLOC(arena, uint8_t, column.count);
    if (arena->failed)
        abort();
    for (int32_t e = 0, used = 0; e < column.count; e++) {
        int code = 0;
        while (code < used && dictionary[code] != column_value(column, e))
            code++;
        if (code == MOST_CODES)
            return false;
        used += code == used;
        dictionary[codes[e] = (uint8_t)code] = column_value(column, e);
    }
    *packed = (PackedColumn){ENCODING_BYTE, column.count, column.row, codes, dictionary};
    return true;
}

Matrix *packed_twin(const Matrix *x, Arena *arena)
{
    Error error;
    Matrix *twin = ALLOC(arena, Matrix, 1);
    PackedColumn *columns = ALLOC(arena, PackedColumn, x->columns);
    Encoder *encoder = encoder_new(x->rows, arena, &error);
    bool ok = encoder;
    for (int32_t j = 0; ok && j < x->columns; j++) {
        Column column = matrix_column(x, j);
        bool bytes = j % 7 == 3 && x->rows < 1000 && pack_as_bytes(column, &columns[j], arena);
        ok = bytes || encoder_pack(encoder, column, LAYOUT_SMALLEST, &columns[j], arena, &error);
    }
    if (!ok || !matrix_from_packed_as(twin, x->rows, columns, x->columns, matrix_is_dense(x), arena,
                                      &error))
        abort();
    return twin;
}

double coarsen(double value, Coarseness kind)
{
    double call = min_real(ceil(fabs(value)), 2), level = min_real(ceil(150 * fabs(value)), 255);
    switch (kind) {
    case COARSE_GENOTYPE:
        return call;
    case COARSE_STEPS:
        return -0.25 * min_real(ceil(2 * fabs(value)), 3);
    case COARSE_COUNT:
        return level;
    case COARSE_HALVES:
        return clamp(round(16 * value), -100, 100) / 2;
    case COARSE_PIXEL:
        return round(level / 255 * 1e8) / 1e8;
    case COARSE_IMPUTED:
        return (int)level % 16 == 1 ? M_SQRT2 : call;
    case COARSE_IRREGULAR:
        return log1p(level) / 3;
    case COARSE_FLOAT:
        return (float)value;
    case COARSE_ONES:
        return value != 0;
    default:
        return value;
    }
}
