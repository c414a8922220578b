#include "linalg/design/fold.h"

#include "base/os/uniform.h"
#include "base/ranks.h"
#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"

static void fold_full(const RowFold *fold, Column column, double *out)
{
    for (int64_t g = 0; g < fold->groups; g++)
        out[fold->count + g] = column_dot(column, fold->share + g * column.count);
    for (int32_t r = 0; r < fold->count; r++)
        out[r] = column_value(column, fold->kept[r]);
}

void fold_vector(const RowFold *fold, const double *values, int32_t rows, double *out)
{
    fold_full(fold, full_column(values, rows), out);
}

typedef struct {
    const Design *design;
    const RowFold *fold;
    Matrix *x;
} DenseJob;

static double fold_dense_columns(const void *context, Range range)
{
    const DenseJob *job = context;
    for (int64_t j = range.begin; j < range.end; j++) {
        Column column = design_column(job->design, (int32_t)j);
        if (column.count > 0)
            fold_full(job->fold, column, job->x->value + j * job->x->rows);
    }
    return 0;
}

static bool fold_dense(const Design *design, const RowFold *fold, Matrix *x, Arena *arena,
                       Error *error)
{
    x->value = ALLOC(arena, double, matrix_entries(x));
    if (!arena_ok(arena, error))
        return false;
    threads_sum(fold_dense_columns, &(DenseJob){design, fold, x}, x->columns, design->rows);
    return true;
}

/* Appends a column's folded entries to column j of x. `place` is 1 + a kept row's new index. */
static void append_folded(const RowFold *fold, Column column, const int32_t *place, int64_t rows,
                          Matrix *x, int32_t j)
{
    int64_t end = x->start[j];
    for (int32_t e = 0; e < column.count; e++)
        if (place[column_row(column, e)] > 0) {
            x->row[end] = place[column_row(column, e)] - 1;
            x->value[end++] = column_value(column, e);
        }
    for (int32_t g = 0; g < fold->groups && column.count > 0; g++) {
        x->row[end] = fold->count + g;
        x->value[end++] = column_dot(column, fold->share + g * rows);
    }
    x->start[j + 1] = end;
}

static bool fold_sparse(const Design *design, const RowFold *fold, Matrix *x, Arena *arena,
                        Error *error)
{
    int32_t *place = ALLOC(arena, int32_t, design->rows);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t r = 0; r < fold->count; r++)
        place[fold->kept[r]] = r + 1;
    int64_t entries = (int64_t)fold->groups * design->features;
    for (int32_t j = 0; j < design->features; j++) {
        Column column = design_column(design, j);
        for (int32_t e = 0; e < column.count; e++)
            entries += place[column_row(column, e)] > 0;
    }
    if (!matrix_new_sparse(x, x->rows, x->columns, entries, arena, error))
        return false;
    for (int32_t j = 0; j < design->features; j++)
        append_folded(fold, design_column(design, j), place, design->rows, x, j);
    return true;
}

bool design_fold(const Design *design, const RowFold *fold, const double *weight, Design *folded,
                 Arena *arena, Error *error)
{
    int32_t rows = fold->count + fold->groups;
    Matrix *x = ALLOC(arena, Matrix, 1);
    int32_t *source = ALLOC(arena, int32_t, design->columns);
    Column *intercept = ALLOC(arena, Column, 1);
    double *ones = uniform_array(arena, rows, 1);
    if (!arena_ok(arena, error))
        return false;
    *x = (Matrix){.rows = rows, .columns = design->features};
    if (!(design->dense ? fold_dense : fold_sparse)(design, fold, x, arena, error))
        return false;
    work_add(WORK_ENTRIES, design->entries);
    *intercept = full_column(ones, rows);
    for (int32_t j = 0; j < design->columns; j++)
        source[j] = j < design->features ? j : ~0;
    *folded = *design;
    folded->rows = rows;
    folded->identity = folded->equal_weights = false;
    folded->entries = matrix_entries(x);
    folded->total_rows = ranks_sum(rows);
    folded->total_entries = ranks_sum((double)folded->entries);
    folded->weight = weight;
    folded->x = x;
    folded->by_rows = NULL;
    folded->in_place = design->features;
    folded->source = source;
    folded->own = intercept;
    return true;
}
