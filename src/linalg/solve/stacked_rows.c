#include "linalg/solve/stacked_rows.h"

#include "base/scalar.h"
#include "linalg/vector.h"

void stacked_balance(const StackedRows *b, const Design *design, const int32_t *columns,
                     int32_t count, double *weight)
{
    vector_fill(weight, 0, b->matrix.rows);
    for (int32_t s = 0; s < count; s++) {
        int32_t j = columns[s];
        Column column = stacked_column(b, j);
        for (int32_t e = 0; e < column.count; e++)
            weight[column_row(column, e)] +=
                square(column_value(column, e) / design->scale[j]) / design->norm2[j];
    }
    for (int32_t r = 0; r < b->matrix.rows; r++)
        weight[r] = weight[r] > MIN_SAFE_SQUARE ? 1 / weight[r] : 0;
}

void stacked_add_times(const StackedRows *b, const Design *design, const int32_t *columns,
                       int32_t count, double factor, const double *x, double *t)
{
    for (int32_t s = 0; s < count; s++) {
        Column column = stacked_column(b, columns[s]);
        double w = factor * x[s] / design->scale[columns[s]];
        for (int32_t e = 0; e < column.count; e++)
            t[column_row(column, e)] += w * column_value(column, e);
    }
}

void stacked_add_adjoint(const StackedRows *b, const Design *design, const int32_t *columns,
                         int32_t count, const double *t, double *x)
{
    for (int32_t s = 0; s < count; s++) {
        Column column = stacked_column(b, columns[s]);
        for (int32_t e = 0; e < column.count; e++) {
            int32_t r = column_row(column, e);
            x[s] += b->weight[r] * t[r] * column_value(column, e) / design->scale[columns[s]];
        }
    }
}

bool stacked_add_gram(const StackedRows *b, const Design *design, const int32_t *columns,
                      int32_t count, double *gram, Error *error)
{
    SCOPED_ARENA(arena);
    double *t = ALLOC(&arena, double, b->matrix.rows);
    for (int64_t s = 0; t && s < count; s++) {
        if (stacked_column(b, columns[s]).count == 0)
            continue;
        vector_fill(t, 0, b->matrix.rows);
        stacked_add_times(b, design, columns + s, 1, 1, &(double){1}, t);
        stacked_add_adjoint(b, design, columns, count, t, gram + s * count);
    }
    return arena_ok(&arena, error);
}

bool stacked_scaled(const StackedRows *b, const Design *design, Matrix *scaled, Arena *arena,
                    Error *error)
{
    *scaled = b->matrix;
    scaled->value = COPY(arena, double, b->matrix.value, matrix_entries(&b->matrix));
    for (int32_t j = 0; scaled->value && j < scaled->columns; j++)
        for (int64_t e = scaled->start[j]; e < scaled->start[j + 1]; e++)
            scaled->value[e] /= design->scale[j];
    return arena_ok(arena, error);
}
