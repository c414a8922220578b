#include "linalg/design/fields.h"

/* Marks the column's rows as those of the run. False if the run had one of them already. */
static bool joins_run(Column column, int32_t run, int32_t *run_of_row)
{
    bool disjoint = true;
    for (int32_t e = 0; e < column.count; e++) {
        disjoint &= run_of_row[column_row(column, e)] != run;
        run_of_row[column_row(column, e)] = run;
    }
    return disjoint;
}

bool fields_find(Fields *fields, const Design *design, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t *run_of_row = ALLOC(&scratch, int32_t, design->rows);
    *fields = (Fields){.of = ALLOC(arena, int32_t, design->columns)};
    if (!arena_ok(&scratch, error) || !arena_ok(arena, error))
        return false;
    for (int32_t first = 0, end; first < design->features; first = end) {
        int64_t covered = 0;
        for (end = first; end < design->features; end++) {
            Column column = design_column(design, end);
            if (!joins_run(column, first + 1, run_of_row))
                break;
            covered += column.count;
        }
        if (end - first < 2 || 2 * covered < design->rows)
            continue;
        fields->count++;
        for (int32_t j = first; j < end; j++)
            fields->of[j] = fields->count;
    }
    return true;
}
