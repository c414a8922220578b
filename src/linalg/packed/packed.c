#include "linalg/packed/packed.h"

static int64_t count_nonzeros(const PackedColumn *columns, int32_t count)
{
    int64_t nonzeros = 0;
    for (int32_t j = 0; j < count; j++)
        for (int32_t e = 0; e < columns[j].count; e++)
            nonzeros += packed_value(&columns[j], e) != 0;
    return nonzeros;
}

static void expand_dense(Matrix *matrix, int32_t j, const PackedColumn *column)
{
    double *value = matrix->value + (int64_t)j * matrix->rows;
    for (int32_t e = 0; e < column->count; e++)
        value[listed(column->row, e)] = packed_value(column, e);
}

static void expand_sparse(Matrix *matrix, int32_t j, const PackedColumn *column)
{
    int64_t end = matrix->start[j];
    for (int32_t e = 0; e < column->count; e++) {
        double value = packed_value(column, e);
        if (value != 0) {
            matrix->row[end] = listed(column->row, e);
            matrix->value[end++] = value;
        }
    }
    matrix->start[j + 1] = end;
}

bool matrix_from_packed(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                        Arena *arena, Error *error)
{
    int64_t nonzeros = count_nonzeros(columns, count), cells = (int64_t)rows * count;
    bool dense = cells > 0 && (double)nonzeros >= DENSE_FROM * (double)cells;
    if (dense)
        *matrix = (Matrix){.rows = rows, .columns = count, .value = ALLOC(arena, double, cells)};
    if (dense ? !arena_ok(arena, error)
              : !matrix_new_sparse(matrix, rows, count, nonzeros, arena, error))
        return false;
    for (int32_t j = 0; j < count; j++)
        (dense ? expand_dense : expand_sparse)(matrix, j, &columns[j]);
    return true;
}
