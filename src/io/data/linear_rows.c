#include "io/data/linear_rows.h"

struct LinearRow {
    double lower, upper;
    int64_t line;
    const char *label;
};

struct LinearEntry {
    int32_t row, feature;
    double value;
};

void linear_rows_begin(LinearRows *rows, double lower, double upper, int64_t line,
                       const char *label)
{
    if (rows->count < INT32_MAX && RESERVE(rows->arena, rows->rows, rows->count + 1))
        rows->rows[rows->count++] = (struct LinearRow){lower, upper, line, label};
    else
        rows->arena->failed = true;
}

void linear_rows_put(LinearRows *rows, int32_t feature, double value)
{
    if (value != 0 && RESERVE(rows->arena, rows->entries, rows->entry_count + 1))
        rows->entries[rows->entry_count++] = (struct LinearEntry){rows->count - 1, feature, value};
}

/* A counting sort by feature, which keeps the rows ascending. */
static void fill_matrix(const LinearRows *rows, Matrix *a)
{
    for (int64_t e = 0; e < rows->entry_count; e++)
        a->start[rows->entries[e].feature]++;
    for (int32_t j = 0; j < a->columns; j++)
        a->start[j + 1] += a->start[j];
    for (int64_t e = rows->entry_count - 1; e >= 0; e--) {
        int64_t at = --a->start[rows->entries[e].feature];
        a->row[at] = rows->entries[e].row;
        a->value[at] = rows->entries[e].value;
    }
}

bool linear_rows_finish(const LinearRows *rows, int32_t features, LinearConstraints *linear,
                        Error *error)
{
    Arena *arena = rows->arena;
    if (rows->count == 0)
        return arena_ok(arena, error);
    Matrix *a = ALLOC(arena, Matrix, 1);
    double *lower = ALLOC(arena, double, rows->count), *upper = ALLOC(arena, double, rows->count);
    int64_t *line = ALLOC(arena, int64_t, rows->count);
    const char **labels = ALLOC(arena, const char *, rows->count);
    if (!arena_ok(arena, error) ||
        !matrix_new_sparse(a, rows->count, features, rows->entry_count, arena, error))
        return false;
    fill_matrix(rows, a);
    for (int32_t r = 0; r < rows->count; r++) {
        lower[r] = rows->rows[r].lower;
        upper[r] = rows->rows[r].upper;
        line[r] = rows->rows[r].line;
        labels[r] = rows->rows[r].label;
    }
    *linear = (LinearConstraints){a, lower, upper, rows->file, line, labels};
    return true;
}
