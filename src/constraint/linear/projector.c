#include "constraint/linear/projector.h"

#include "base/sort.h"

/* Rows up to this length keep their order, as a chain's is the best. Longer ones come last. */
enum { SHORT_ROW = 4 };

/* The columns of `matrix` whose key is not negative, in the order of their keys. */
static bool sort_columns(const Matrix *matrix, int32_t (*key_of)(Column), int32_t *order,
                         Matrix *sorted, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Scored *keyed = ALLOC(&scratch, Scored, matrix->columns);
    if (!arena_ok(&scratch, error))
        return false;
    int32_t count = 0;
    for (int32_t j = 0; j < matrix->columns; j++) {
        int32_t key = key_of(matrix_column(matrix, j));
        if (key >= 0)
            keyed[count++] = (Scored){-key, j};
    }
    sort_by_falling_score(keyed, count);
    for (int32_t j = 0; j < count; j++)
        order[j] = keyed[j].index;
    return matrix_select_columns(matrix, order, count, sorted, arena, error);
}

static int32_t length_key(Column row)
{
    return row.count <= SHORT_ROW ? 0 : row.count;
}

static int32_t first_row_key(Column column)
{
    return column.count > 0 ? column_row(column, 0) : -1;
}

bool projector_init(Polyhedron *p, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Projector s = {.rows = p->rows,
                   .row = ALLOC(arena, int32_t, p->rows),
                   .column = ALLOC(arena, int32_t, p->features),
                   .working = ALLOC(arena, bool, p->rows),
                   .factor = givens_ldl_new(p->rows, arena, error)};
    Matrix by_rows, c;
    if (!s.factor || !sort_columns(&p->by_rows, length_key, s.row, &by_rows, &scratch, error) ||
        !matrix_transpose(&by_rows, &c, &scratch, error) ||
        !sort_columns(&c, first_row_key, s.column, &s.c, arena, error) ||
        !matrix_transpose(&s.c, &s.by_rows, arena, error))
        return false;
    s.columns = s.c.columns;
    s.at = ALLOC(arena, Response, s.columns);
    double **over_columns[] = {&s.y, &s.reach, &s.force, &s.weight, &s.move};
    double **over_rows[] = {&s.lower,     &s.upper,     &s.m,     &s.residual,
                            &s.magnitude, &s.direction, &s.right, &s.size};
    for (int i = 0; i < COUNT_OF(over_columns); i++)
        *over_columns[i] = ALLOC(arena, double, s.columns);
    for (int i = 0; i < COUNT_OF(over_rows); i++)
        *over_rows[i] = ALLOC(arena, double, s.rows);
    p->projector = KEEP(arena, s, error);
    return p->projector;
}
