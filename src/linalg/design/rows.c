#include "linalg/design/rows.h"

#include "linalg/column.h"
#include "linalg/vector.h"

static bool copy_in_doubles(Rows *rows, const Design *design, int32_t columns, Arena *arena,
                            Error *error)
{
    SCOPED_ARENA(scratch);
    Matrix copy;
    if (!design_copy_columns(design, NULL, columns, &copy, &scratch, error) ||
        !matrix_transpose(&copy, &rows->transpose, arena, error))
        return false;
    for (int32_t j = 0; j < columns; j++)
        rows->shift[j] = design->centre[j] / design->scale[j];
    if (design->dense) {
        for (int64_t i = 0; i < design->rows; i++)
            kernels->add_scaled(rows->transpose.value + i * columns, -1, rows->shift, columns);
        vector_fill(rows->shift, 0, columns);
    }
    return true;
}

bool rows_init(Rows *rows, const Design *design, int32_t columns, Arena *arena, Error *error)
{
    *rows = (Rows){.transpose = {.rows = columns, .columns = design->rows},
                   .shift = ALLOC(arena, double, columns),
                   .norm2 = ALLOC(arena, double, design->rows)};
    if (!arena_ok(arena, error))
        return false;
    if (coded_rows_apply(design, columns)) {
        if (!(rows->coded = coded_rows_new(design, columns, arena, error)))
            return false;
    } else if (!copy_in_doubles(rows, design, columns, arena, error)) {
        return false;
    }
    for (int32_t i = 0; i < design->rows; i++) {
        Column row = rows_at(rows, i);
        rows->norm2[i] = kernels->dot(row.value, row.value, row.count);
    }
    return true;
}

void row_add_times(Column row, const double *x, int32_t k, double *z)
{
    if (!row.row && k == 1) {
        *z += kernels->dot(row.value, x, row.count);
        return;
    }
    for (int32_t c = 0; c < k; c++)
        z[c] += column_dot_strided(row, x + c, k);
}

void row_add_transpose_times(Column row, double factor, const double *r, int32_t k, double *x)
{
    if (!row.row && k == 1) {
        kernels->add_scaled(x, factor * *r, row.value, row.count);
        return;
    }
    for (int32_t c = 0; c < k; c++)
        column_add_strided(row, factor * r[c], x + c, k);
}

void rows_shift_times(const Rows *rows, const double *x, int32_t k, double *z)
{
    vector_fill(z, 0, k);
    row_add_times(full_column(rows->shift, rows->transpose.rows), x, k, z);
}
