/* Storage by columns: compressed sparse or dense, and in doubles or packed. */
#pragma once

#include "base/arena.h"
#include "linalg/packed/encoding.h"

/* A view of one column. Where `row` is NULL, it covers `count` rows from `first` on. Outside linalg
 * only `count` may be read: column_row and column_value give the entries, and column.h the rest. */
typedef struct {
    const double *value; /* NULL where the column is coded */
    const int32_t *row;
    int32_t count, first;
    const PackedColumn *packed; /* its entries from `first` on; NULL for doubles */
} Column;

/* Only the data's matrix is ever packed (linalg/packed/packed.h). Read it with matrix_column. */
typedef struct {
    int32_t rows, columns;
    int64_t *start; /* columns + 1 offsets into row and value; NULL where dense */
    int32_t *row;   /* ascending within a column, without repeats; NULL where dense or packed */
    double *value;  /* NULL where packed */
    const Column *packed; /* a view of each column; NULL for doubles */
} Matrix;

/* From this share of non-zeros on, dense kernels are faster and cost at most twice the memory. */
static const double DENSE_FROM = 1.0 / 3;

static inline bool matrix_is_dense(const Matrix *matrix)
{
    return !matrix->start;
}

static inline int64_t matrix_entries(const Matrix *matrix)
{
    return matrix->start ? matrix->start[matrix->columns] : (int64_t)matrix->rows * matrix->columns;
}

static inline Column full_column(const double *values, int32_t rows)
{
    return (Column){.value = values, .count = rows};
}

/* A column of the identity. */
static inline Column unit_column(int32_t row)
{
    static const double one = 1;
    return (Column){.value = &one, .count = 1, .first = row};
}

/* Of a sparse matrix of doubles. */
static inline Column sparse_column(const Matrix *matrix, int32_t j)
{
    int64_t start = matrix->start[j];
    return (Column){matrix->value + start, matrix->row + start,
                    (int32_t)(matrix->start[j + 1] - start), 0, NULL};
}

static inline Column matrix_column(const Matrix *matrix, int32_t j)
{
    if (matrix->packed)
        return matrix->packed[j];
    if (matrix_is_dense(matrix))
        return full_column(matrix->value + (int64_t)j * matrix->rows, matrix->rows);
    return sparse_column(matrix, j);
}

static inline int32_t column_row(Column column, int32_t entry)
{
    return column.row ? column.row[entry] : column.first + entry;
}

/* False for (Column){0}, and true for any column that has been made, even an empty one. */
static inline bool column_exists(Column column)
{
    return column.value || column.packed;
}

/* Whether its values must be decoded, from codes or from floats. */
static inline bool column_is_coded(Column column)
{
    return __builtin_expect(!column.value, false) && column.packed;
}

/* Whether it is in 2 bits or in bytes. */
static inline bool column_has_codes(Column column)
{
    return column.packed && encoding_codes(column.packed->encoding) > 0;
}

/* Whether it is sparse, and packed as ones. Its `value` is a vector of ones that all such share. */
static inline bool column_is_indicator(Column column)
{
    return column.packed && column.value && column.row;
}

static inline double column_value(Column column, int32_t entry)
{
    if (!column_exists(column))
        __builtin_unreachable();
    return __builtin_expect(column.value != NULL, true)
               ? column.value[entry]
               : packed_value(column.packed, column.first + entry);
}

/* The entries [begin, end). */
static inline Column column_entries(Column column, int32_t begin, int32_t end)
{
    return (Column){column.value ? column.value + begin : NULL,
                    column.row ? column.row + begin : NULL, end - begin, column.first + begin,
                    column.packed};
}

/* The column in doubles. If it is coded, they are written to `room`. This uses no kernel. */
Column column_decoded(Column column, double *room);

/* In a list of columns, NULL stands for 0, 1, 2, ... */
static inline int32_t listed(const int32_t *columns, int32_t position)
{
    return columns ? columns[position] : position;
}

/* A copy in which row i moves to place[i], or is dropped where that is negative. Codes stay codes.
 */
bool column_select_rows(Column column, const int32_t *place, Column *copy, Arena *arena,
                        Error *error);

/* The same for a full column, of which the listed rows become 0, 1, 2, ... */
bool column_take_rows(Column column, const int32_t *rows, int32_t count, Column *copy, Arena *arena,
                      Error *error);

/* The part of a column that lies in rows [begin, end). */
Column column_slice(Column column, int32_t begin, int32_t end);

/* A sparse matrix with room for `entries`, and every start 0. */
bool matrix_new_sparse(Matrix *matrix, int32_t rows, int32_t columns, int64_t entries, Arena *arena,
                       Error *error);

/* Appends a sparse column's entries to column j, the last so far, which ends at start[j + 1]. */
void matrix_append(Matrix *matrix, int32_t j, Column column);

/* The listed columns of a sparse matrix of doubles. Those past its end are empty. */
bool matrix_select_columns(const Matrix *matrix, const int32_t *columns, int32_t count,
                           Matrix *part, Arena *arena, Error *error);

/* Removes from a sparse matrix the entries in rows of weight 0. */
void matrix_drop_weightless(Matrix *matrix, const double *weights);

/* The transpose in doubles, dense or sparse as the original is. */
bool matrix_transpose(const Matrix *matrix, Matrix *transpose, Arena *arena, Error *error);

/* The same for an array of rows x columns, by columns. */
void dense_transpose(const double *values, int64_t rows, int64_t columns, double *out);

/* Makes room for `size` columns and rows in a square array, whose columns lie *pitch apart. The
 * leading `kept` x `kept` block stays, and a large array keeps its pages. `most` bounds later
 * sizes, or is 0. */
bool square_reserve(double **array, int64_t *pitch, int32_t size, int64_t most, int32_t kept,
                    Arena *arena);
