#include "problem/risk_design.h"

typedef struct {
    int32_t rows;
    int32_t column; /* plus 1, that the rest is about */
    double value;
} Component;

static bool is_idle(Column column, int32_t j, const int32_t *of_row, Component *components)
{
    int64_t missing = 0; /* rows with 0, in the components that have another value */
    for (int32_t e = 0; e < column.count; e++) {
        int32_t own = of_row[column_row(column, e)];
        double value = column_value(column, e);
        if (own < 0 || value == 0)
            continue;
        Component *c = &components[own];
        if (c->column != j + 1) {
            c->column = j + 1;
            c->value = value;
            missing += c->rows;
        }
        if (value != c->value)
            return false;
        missing--;
    }
    return missing == 0;
}

bool risk_design_clear_idle(Design *design, const RiskSets *sets, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t count = 0;
    const int32_t *of_row = risk_sets_components(sets, &count, &arena);
    Component *components = ALLOC(&arena, Component, count);
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t i = 0; i < sets->rows; i++)
        if (of_row[i] >= 0)
            components[of_row[i]].rows++;
    for (int32_t j = 0; j < design->features && !design->identity; j++)
        if (design->norm2[j] > 0 && is_idle(design_column(design, j), j, of_row, components))
            design_clear_column(design, j);
    return true;
}
