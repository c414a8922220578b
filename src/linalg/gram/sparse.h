/* The Gram matrix of a sparse B, column by column:
 *
 *     column j of B' diag(weight) B = sum_i weight_i B_ij (row i of B)'.
 *
 * Gustavson, 1978, Two fast algorithms for sparse matrices: multiplication and permuted
 * transposition. */
#pragma once

#include "linalg/column.h"

/* Stands for B' diag(weight) B. No weight may be negative. */
typedef struct {
    Matrix matrix;
    const double *weight;
} GramTerm;

/* The entries of a column that have been touched, in no order. */
typedef struct {
    int32_t *entries, count; /* with room for one more than B has columns */
    int32_t *seen, mark;     /* seen[i] == mark for those */
} GramPattern;

/* A column's rows lie all over B'. Their places are fetched first, and then their entries. */
enum { ROWS_AHEAD = 6 };

static inline __attribute__((always_inline)) void
prefetch_rows(const Matrix *rows, const double *weight, int32_t near, int32_t far)
{
    __builtin_prefetch(rows->start + far);
    __builtin_prefetch(weight + far);
    int64_t first = rows->start[near], end = rows->start[near + 1];
    __builtin_prefetch(rows->row + first);
    __builtin_prefetch(rows->row + end);
    __builtin_prefetch(rows->value + first);
    __builtin_prefetch(rows->value + (first + end) / 2);
    __builtin_prefetch(rows->value + end);
}

/* The numeric product: sum += the entries up to `last` of B' diag(weight) (factor column), where
 * `rows` is B'. A pattern, if given, notes the entries. Returns the number of multiply-adds. */
static inline __attribute__((always_inline)) int64_t
sparse_gram_column(const Matrix *rows, const double *weight, Column column, double factor,
                   int32_t last, double *sum, GramPattern *pattern)
{
    int64_t products = 0;
    for (int32_t e = 0; e < column.count; e++) {
        if (e + 2 * ROWS_AHEAD < column.count)
            prefetch_rows(rows, weight, column_row(column, e + ROWS_AHEAD),
                          column_row(column, e + 2 * ROWS_AHEAD));
        int32_t i = column_row(column, e), t = 0;
        double scaled = column_value(column, e) * factor * weight[i];
        Column row = sparse_column(rows, i);
        for (; weight[i] != 0 && t < row.count && row.row[t] <= last; t++) {
            int32_t at = row.row[t];
            sum[at] += scaled * row.value[t];
            if (pattern) {
                pattern->entries[pattern->count] = at;
                pattern->count += pattern->seen[at] != pattern->mark;
                pattern->seen[at] = pattern->mark;
            }
        }
        products += t;
    }
    return products;
}

/* The symbolic product: whether B'B has at most `limit` entries. It needs memory only for B'. */
bool sparse_gram_fits(const Matrix *b, double limit, bool *fits, Error *error);

/* The sum of the squared lengths of B's rows, which bounds those entries. */
bool sparse_gram_pairs(const Matrix *b, double *pairs, Error *error);

/* The upper triangle as a sparse matrix, with the rows of a column in no order. Leaves
 * upper->columns 0 where it would have more than `limit` entries. */
bool sparse_gram(const GramTerm *term, int64_t limit, Matrix *upper, Arena *arena, Error *error);
