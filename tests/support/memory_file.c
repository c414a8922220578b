#include "support/memory_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    int descriptor;
    char path[32];
} File;

static void close_file(void *file)
{
    close(((File *)file)->descriptor);
}

const char *memory_file(const void *bytes, size_t count, Arena *arena)
{
    File *file = ALLOC(arena, File, 1);
    if (!file || (file->descriptor = memfd_create("input", 0)) < 0 ||
        write(file->descriptor, bytes, count) != (ssize_t)count ||
        !arena_defer(arena, close_file, file))
        abort();
    snprintf(file->path, sizeof file->path, "/proc/self/fd/%d", file->descriptor);
    return file->path;
}

const char *memory_text(const char *text, Arena *arena)
{
    return memory_file(text, strlen(text), arena);
}

/* -1 where the column is unsound. */
static int32_t count_nonzeros(Column column, int32_t rows)
{
    int32_t nonzeros = 0;
    for (int32_t e = 0, last = -1; e < column.count; last = column_row(column, e++)) {
        if (column_row(column, e) <= last || column_row(column, e) >= rows ||
            !isfinite(column_value(column, e)) || (column.row && column_value(column, e) == 0))
            return -1;
        nonzeros += column_value(column, e) != 0;
    }
    return nonzeros;
}

bool dataset_is_sound(const Dataset *dataset)
{
    const Matrix *x = &dataset->x;
    int64_t nonzeros = 0;
    for (int32_t j = 0, last = -1; j < x->columns; last = dataset->feature[j++]) {
        int32_t count = count_nonzeros(matrix_column(x, j), x->rows);
        if (count <= 0 || dataset->feature[j] <= last ||
            dataset->feature[j] >= dataset->schema.features)
            return false;
        nonzeros += count;
    }
    bool dense = nonzeros > 0 && (double)nonzeros >= DENSE_FROM * x->rows * x->columns;
    return nonzeros == dataset->nonzeros &&
           (dense == matrix_is_dense(x) || (x->packed && !dense)) &&
           (dataset->targets.columns == 0 || dataset->targets.rows == x->rows);
}

static bool same(const void *a, const void *b, int64_t count, size_t size)
{
    return count == 0 || memcmp(a, b, (size_t)count * size) == 0;
}

static bool same_entries(const Matrix *x, const Matrix *y)
{
    bool agree = matrix_is_dense(x) == matrix_is_dense(y);
    for (int32_t j = 0; agree && j < x->columns; j++) {
        Column a = matrix_column(x, j), b = matrix_column(y, j);
        agree = a.count == b.count;
        for (int32_t e = 0; agree && e < a.count; e++)
            agree = column_row(a, e) == column_row(b, e) &&
                    same(&(double){column_value(a, e)}, &(double){column_value(b, e)}, 1,
                         sizeof(double));
    }
    return agree;
}

bool datasets_agree(const Dataset *a, const Dataset *b)
{
    const Matrix *x = &a->x, *y = &b->x;
    if (x->rows != y->rows || x->columns != y->columns || a->nonzeros != b->nonzeros ||
        a->schema.features != b->schema.features || a->targets.columns != b->targets.columns)
        return false;
    return same(a->feature, b->feature, x->columns, sizeof(int32_t)) && same_entries(x, y) &&
           same(a->targets.value, b->targets.value, (int64_t)x->rows * a->targets.columns,
                sizeof(double));
}
