/* Copies of some of a design's columns or rows. */
#include "linalg/design/design.h"

#include "base/work.h"

bool design_copy_columns(const Design *design, const int32_t *columns, int32_t count, Matrix *copy,
                         Arena *arena, Error *error)
{
    int64_t entries = 0; /* counted exactly, which design_entries does not promise */
    for (int32_t s = 0; s < count; s++)
        entries += design->dense ? design->rows : design_column(design, listed(columns, s)).count;
    work_add(WORK_ENTRIES, entries);
    if (design->dense)
        *copy = (Matrix){
            .rows = design->rows, .columns = count, .value = ALLOC(arena, double, entries)};
    else if (!matrix_new_sparse(copy, design->rows, count, entries, arena, error))
        return false;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < count; s++) {
        Column column = design_column(design, listed(columns, s));
        double factor = 1 / design->scale[listed(columns, s)];
        int64_t start = design->dense ? (int64_t)s * design->rows : copy->start[s];
        for (int32_t e = 0; e < column.count; e++)
            copy->value[start + e] = column_value(column, e) * factor;
        if (design->dense)
            continue;
        for (int32_t e = 0; e < column.count; e++)
            copy->row[start + e] = column_row(column, e);
        copy->start[s + 1] = start + column.count;
    }
    return true;
}

bool design_copy_rows(const Design *design, const int32_t *columns, int32_t count,
                      const double *factor, double *out, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t *place = ALLOC(&arena, int32_t, design->rows), rows = 0;
    double *kept = ALLOC(&arena, double, design->rows);
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t i = 0; i < design->rows; i++) {
        kept[rows] = factor[i];
        place[i] = factor[i] != 0 ? rows++ : -1;
    }
    for (int32_t s = 0; s < count; s++, out += rows) {
        int32_t j = listed(columns, s);
        Column column = design_column(design, j);
        double inverse = 1 / design->scale[j];
        for (int32_t e = 0; e < column.count; e++)
            if (place[column_row(column, e)] >= 0)
                out[place[column_row(column, e)]] = column_value(column, e);
        for (int32_t r = 0; r < rows; r++)
            out[r] = (out[r] - design->centre[j]) * inverse * kept[r];
    }
    return true;
}
