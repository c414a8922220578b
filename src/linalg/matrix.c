#include "linalg/matrix.h"

#include <string.h>

#include "base/scalar.h"
#include "base/threads.h"

/* How many of the column's entries lie above `row`. */
static int32_t entries_before(Column column, int32_t row)
{
    if (!column.row)
        return (int32_t)max_int(0, min_int(column.count, (int64_t)row - column.first));
    if (column.count == 0 || column.row[0] >= row)
        return 0;
    if (column.row[column.count - 1] < row)
        return column.count;
    int32_t low = 0;
    for (int32_t span = column.count; span > 1; span -= span / 2)
        low += column.row[low + span / 2] < row ? span / 2 : 0;
    return low + 1;
}

Column column_slice(Column column, int32_t begin, int32_t end)
{
    int32_t skipped = entries_before(column, begin);
    if (column.count == 0)
        return column;
    return column_entries(column, skipped, entries_before(column, end));
}

Column column_decoded(Column column, double *room)
{
    if (!column_is_coded(column))
        return column;
    const PackedColumn packed = *column.packed;
    for (int32_t e = 0; e < column.count; e++)
        room[e] = packed_value(&packed, column.first + e);
    return (Column){room, column.row, column.count, column.first, NULL};
}

static const PackedColumn *take_codes(Column column, const int32_t *entries, int32_t count,
                                      Arena *arena)
{
    const PackedColumn from = *column.packed;
    uint8_t *codes = ALLOC(arena, uint8_t, encoding_bytes(from.encoding, count));
    for (int32_t e = 0; codes && e < count; e++)
        packed_set_code(from.encoding, codes, e, packed_code(&from, column.first + entries[e]));
    PackedColumn packed = {from.encoding, count, NULL, codes, from.dictionary};
    return COPY(arena, PackedColumn, &packed, 1);
}

/* Of a sparse column, it takes the listed entries. */
bool column_take_rows(Column column, const int32_t *rows, int32_t count, Column *copy, Arena *arena,
                      Error *error)
{
    *copy = (Column){.count = count};
    if (column_has_codes(column)) {
        copy->packed = take_codes(column, rows, count, arena);
        return arena_ok(arena, error);
    }
    double *value = ALLOC(arena, double, count);
    for (int32_t e = 0; value && e < count; e++)
        value[e] = column_value(column, rows[e]);
    copy->value = value;
    return arena_ok(arena, error);
}

bool column_select_rows(Column column, const int32_t *place, Column *copy, Arena *arena,
                        Error *error)
{
    int32_t count = 0;
    for (int32_t e = 0; e < column.count; e++)
        count += place[column_row(column, e)] >= 0;
    int32_t *row = ALLOC(arena, int32_t, count);
    for (int32_t e = 0, kept = 0; row && kept < count; e++) {
        row[kept] = e;
        kept += place[column_row(column, e)] >= 0;
    }
    if (!arena_ok(arena, error) || !column_take_rows(column, row, count, copy, arena, error))
        return false;
    for (int32_t e = 0; e < count; e++)
        row[e] = place[column_row(column, row[e])];
    copy->row = row;
    return true;
}

bool matrix_new_sparse(Matrix *matrix, int32_t rows, int32_t columns, int64_t entries, Arena *arena,
                       Error *error)
{
    *matrix = (Matrix){.rows = rows,
                       .columns = columns,
                       .start = ALLOC(arena, int64_t, (int64_t)columns + 1),
                       .row = ALLOC(arena, int32_t, entries),
                       .value = ALLOC(arena, double, entries)};
    return arena_ok(arena, error);
}

void dense_transpose(const double *values, int64_t rows, int64_t columns, double *out)
{
    enum { BAND = 32 }; /* rows at a time, whose lines of `out` stay in the cache */
    if (rows == 1 || columns == 1) {
        memcpy(out, values, (size_t)(rows * columns) * sizeof *out);
        return;
    }
    for (int64_t top = 0; top < rows; top += BAND)
        for (int64_t j = 0; j < columns; j++)
            for (int64_t i = top; i < min_int(top + BAND, rows); i++)
                out[i * columns + j] = values[j * rows + i];
}

static void transpose_packed(const Matrix *matrix, double *out)
{
    enum { BAND = 64 };
    for (int64_t top = 0; top < matrix->rows; top += BAND)
        for (int32_t j = 0; j < matrix->columns; j++)
            for (int64_t i = top; i < min_int(top + BAND, matrix->rows); i++)
                out[i * matrix->columns + j] = column_value(matrix->packed[j], (int32_t)i);
}

static void transpose_sparse(const Matrix *matrix, Matrix *transpose)
{
    int64_t *next = transpose->start;
    for (int32_t j = 0; j < matrix->columns; j++) {
        Column column = matrix_column(matrix, j);
        for (int32_t e = 0; e < column.count; e++)
            next[column.row[e] + 1]++;
    }
    for (int32_t i = 0; i < matrix->rows; i++)
        next[i + 1] += next[i];
    for (int32_t j = 0; j < matrix->columns; j++) {
        Column column = matrix_column(matrix, j);
        for (int32_t e = 0; e < column.count; e++) {
            int64_t place = next[column.row[e]]++;
            transpose->row[place] = j;
            transpose->value[place] = column_value(column, e);
        }
    }
    memmove(next + 1, next, (size_t)matrix->rows * sizeof *next);
    next[0] = 0;
}

bool matrix_transpose(const Matrix *matrix, Matrix *transpose, Arena *arena, Error *error)
{
    int64_t entries = matrix_entries(matrix);
    if (matrix_is_dense(matrix)) {
        *transpose = (Matrix){.rows = matrix->columns,
                              .columns = matrix->rows,
                              .value = ALLOC(arena, double, entries)};
        if (!arena_ok(arena, error))
            return false;
        if (matrix->packed)
            transpose_packed(matrix, transpose->value);
        else
            dense_transpose(matrix->value, matrix->rows, matrix->columns, transpose->value);
        return true;
    }
    if (!matrix_new_sparse(transpose, matrix->columns, matrix->rows, entries, arena, error))
        return false;
    transpose_sparse(matrix, transpose);
    return true;
}

void matrix_append(Matrix *matrix, int32_t j, Column column)
{
    int64_t at = matrix->start[j + 1];
    for (int32_t e = 0; e < column.count; e++, at++) {
        matrix->row[at] = column.row[e];
        matrix->value[at] = column_value(column, e);
    }
    matrix->start[j + 1] = at;
}

typedef struct {
    const Matrix *matrix, *part;
    const int32_t *columns;
} Selection;

static double copy_selected(const void *context, Range range)
{
    const Selection *job = context;
    const Matrix *from = job->matrix, *to = job->part;
    for (int32_t s = (int32_t)range.begin; s < range.end; s++) {
        int32_t j = listed(job->columns, s);
        for (int64_t at = to->start[s], e = j < from->columns ? from->start[j] : 0;
             at < to->start[s + 1]; at++, e++) {
            to->row[at] = from->row[e];
            to->value[at] = from->value[e];
        }
    }
    return 0;
}

bool matrix_select_columns(const Matrix *matrix, const int32_t *columns, int32_t count,
                           Matrix *part, Arena *arena, Error *error)
{
    *part = (Matrix){matrix->rows, count, .start = ALLOC(arena, int64_t, (int64_t)count + 1)};
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < count; s++)
        part->start[s + 1] = part->start[s] + (listed(columns, s) < matrix->columns
                                                   ? sparse_column(matrix, listed(columns, s)).count
                                                   : 0);
    part->row = ALLOC(arena, int32_t, part->start[count]);
    part->value = ALLOC(arena, double, part->start[count]);
    if (!arena_ok(arena, error))
        return false;
    threads_sum(copy_selected, &(Selection){matrix, part, columns}, count,
                4 + (double)part->start[count] / (count + 1.0));
    return true;
}

void matrix_drop_weightless(Matrix *matrix, const double *weights)
{
    int64_t kept = 0, entry = 0;
    for (int32_t j = 0; j < matrix->columns; j++) {
        for (int64_t end = matrix->start[j + 1]; entry < end; entry++) {
            matrix->row[kept] = matrix->row[entry];
            matrix->value[kept] = matrix->value[entry];
            kept += weights[matrix->row[entry]] != 0;
        }
        matrix->start[j + 1] = kept;
    }
}

bool square_reserve(double **array, int64_t *pitch, int32_t size, int64_t most, int32_t kept,
                    Arena *arena)
{
    if (*array && size <= *pitch)
        return true;
    int64_t room = size <= most && most <= 2 * (int64_t)size ? most : size + size / 4;
    int64_t wider = room / 16 * 16 + 24; /* aligned, and no power of two */
    if (!RESERVE(arena, *array, wider * wider))
        return false;
    for (int64_t j = kept - 1; j > 0; j--)
        memmove(*array + j * wider, *array + j * *pitch, (size_t)kept * sizeof(double));
    *pitch = wider;
    return true;
}
