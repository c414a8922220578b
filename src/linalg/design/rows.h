/* A copy of the design, stored by rows, for the methods that visit one row at a time. */
#pragma once

#include "base/prefetch.h"
#include "linalg/design/coded_rows.h"

/* Row i of A is row i here, minus `shift`. A dense design is centred in the copy, and its shift is
 * 0; a sparse one stays sparse. */
typedef struct {
    Matrix transpose;
    CodedRows *coded; /* or else these, and the matrix has only its shape */
    double *shift;    /* for each column */
    double *norm2;    /* of each row, without the shift */
} Rows;

/* Copies the design's first `columns` columns. */
bool rows_init(Rows *rows, const Design *design, int32_t columns, Arena *arena, Error *error);

/* It may last only until another row is asked for. */
static inline Column rows_at(const Rows *rows, int32_t i)
{
    return rows->coded ? coded_rows_at(rows->coded, i) : matrix_column(&rows->transpose, i);
}

/* A row is always in doubles. */
static inline double row_value(Column row, int32_t entry)
{
    return row.value[entry];
}

/* z += row x, where x has k numbers for each column. */
void row_add_times(Column row, const double *x, int32_t k, double *z);

/* x += factor row' r, where r has k numbers. */
void row_add_transpose_times(Column row, double factor, const double *r, int32_t k, double *x);

/* z = shift . x, for each of the k outputs. */
void rows_shift_times(const Rows *rows, const double *x, int32_t k, double *z);

/* Rows in random order miss the cache. This prefetches those after order[position], and what the
 * next one will read of `items`, an array with `stride` bytes for each column. */
PREFETCHER void rows_prefetch(const Rows *rows, const int32_t *order, int32_t position,
                              int32_t count, const void *items, size_t stride)
{
    enum { NEAR = 3, FAR = 6, PER_LINE = 8, LINES = 4 };
    const Matrix *m = &rows->transpose;
    if (rows->coded && count - position > NEAR)
        coded_rows_prefetch(rows->coded, order[position + NEAR]);
    if (!m->start || count - position <= FAR)
        return;
    __builtin_prefetch(&m->start[order[position + FAR]]);
    Column row = matrix_column(m, order[position + NEAR]);
    for (int32_t e = 0; e < row.count && e < LINES * PER_LINE; e += PER_LINE) {
        __builtin_prefetch(row.value + e);
        __builtin_prefetch(row.row + e);
    }
    row = matrix_column(m, order[position + 1]);
    for (int32_t e = 0; e < row.count; e++)
        __builtin_prefetch((const char *)items + row.row[e] * stride);
}
