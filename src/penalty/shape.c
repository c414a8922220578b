#include "penalty/shape.h"

bool shape_read(Term *term, const Spec *spec, Error *error)
{
    term->shape = spec->shape_rows ? (Shape){spec->shape_rows, spec->shape_columns}
                                   : (Shape){1, term->features};
    if (term->shape.rows * term->shape.columns == term->features)
        return true;
    return FAIL(error, ERROR_USAGE, "--shape %dx%d has %lld cells, but there are %d features",
                spec->shape_rows, spec->shape_columns,
                (long long)(term->shape.rows * term->shape.columns), term->features);
}

bool stencil_matrix(const Term *term, Stencil *write, Matrix *d, Arena *arena, Error *error)
{
    int64_t rows = term->size / term->outputs;
    if (rows > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "%s has too many differences for a matrix", term->name);
    Arena scratch = {0};
    Matrix by_rows;
    bool ok = matrix_new_sparse(&by_rows, term->features, (int32_t)rows, MOST_IN_STENCIL * rows,
                                &scratch, error);
    for (int64_t i = 0; ok && i < rows; i++) {
        int64_t start = by_rows.start[i];
        by_rows.start[i + 1] = start + write(term, i, by_rows.row + start, by_rows.value + start);
    }
    ok = ok && matrix_transpose(&by_rows, d, arena, error);
    arena_free(&scratch);
    return ok;
}

int stencil_difference(int64_t from, int64_t to, int32_t *column, double *value)
{
    column[0] = (int32_t)from;
    column[1] = (int32_t)to;
    value[0] = -1;
    value[1] = 1;
    return 2;
}
