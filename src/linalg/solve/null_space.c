#include "linalg/solve/null_space.h"

#include "base/ranks.h"
#include "base/scalar.h"
#include "linalg/column.h"
#include "linalg/vector.h"

/* Of each solve. It trades conjugate-gradient steps for steps of the inverse iteration. */
static const double SOLVE_TOLERANCE = 1e-9;

/* A term below this size needs no extra precision: its rounding error is below 1e-26. */
static const double SMALL_TERM = 1e-10;

bool null_space_init(NullSpace *space, const Design *design, const int32_t *columns, int32_t count,
                     StackedRows below, const double *deadline, Arena *arena, Error *error)
{
    int32_t stacked = below.matrix.rows;
    Matrix *map = ALLOC(arena, Matrix, 1);
    *space = (NullSpace){.design = design,
                         .columns = columns,
                         .count = count,
                         .below = below,
                         .t = ALLOC(arena, double, stacked),
                         .x = ALLOC(arena, double, count),
                         .r = ALLOC(arena, double, design->rows),
                         .step = ALLOC(arena, double, count),
                         .work = ALLOC(arena, double, max_int(design->rows, stacked))};
    NormalSystem system = {.design = design,
                           .columns = columns,
                           .count = count,
                           .outputs = 1,
                           .row_weight = design->weight,
                           .maps = map,
                           .map_count = stacked > 0,
                           .map_weight = below.weight,
                           .damping = square(NULL_SPACE_RESOLUTION),
                           .deadline = deadline};
    return arena_ok(arena, error) &&
           (stacked == 0 || stacked_scaled(&below, design, map, arena, error)) &&
           (space->solver = normal_solver_analyse(&system, arena, error)) &&
           normal_solver_factor(space->solver, 1, error);
}

double null_space_entry(const NullSpace *space, const double *x, int32_t s)
{
    return x[s] * sqrt(space->design->norm2[space->columns[s]]);
}

double null_space_length(const NullSpace *space)
{
    double squares = 0;
    for (int32_t s = 0; s < space->count; s++)
        squares += square(null_space_entry(space, space->x, s));
    return sqrt(squares);
}

double null_space_residual(const NullSpace *space)
{
    const Design *design = space->design;
    vector_multiply(space->work, space->r, design->weight, design->rows);
    double squares = ranks_sum(vector_dot(space->work, space->r, design->rows));
    for (int32_t i = 0; i < space->below.matrix.rows; i++)
        squares += space->below.weight[i] * square(space->t[i]);
    return sqrt(squares);
}

/* r = the product of these columns with x */
static void multiply(NullSpace *space, const int32_t *columns, int32_t count, const double *x)
{
    design_subset_times(space->design, columns, count, x, 1, space->r);
    vector_fill(space->t, 0, space->below.matrix.rows);
    stacked_add_times(&space->below, space->design, columns, count, 1, x, space->t);
}

void null_space_multiply(NullSpace *space)
{
    multiply(space, space->columns, space->count, space->x);
}

void null_space_draw(NullSpace *space, Random *random)
{
    for (int32_t s = 0; s < space->count; s++)
        space->x[s] = random_normal(random) / sqrt(space->design->norm2[space->columns[s]]);
    null_space_multiply(space);
}

/* high + low += a b, where low collects the rounding errors of the product and of the sum (Ogita,
 * Rump and Oishi, 2005, Accurate sum and dot product). */
static inline void add_product(double a, double b, double *high, double *low)
{
    double product = a * b, sum = *high + product, taken = sum - *high;
    *low += fma(a, b, -product) + ((*high - (sum - taken)) + (product - taken));
    *high = sum;
}

/* Without an intercept, no column could take up the rounding of the centres. */
static void recentre(NullSpace *space)
{
    const Design *design = space->design;
    if (!design->centred || design->intercept)
        return;
    double mean = ranks_sum(vector_dot(space->r, design->weight, design->rows));
    for (int32_t i = 0; i < design->rows; i++)
        space->r[i] -= mean;
}

static void multiply_stacked_precisely(NullSpace *space)
{
    int32_t rows = space->below.matrix.rows;
    double *high = space->t, *low = space->work;
    vector_fill(high, 0, rows);
    vector_fill(low, 0, rows);
    for (int32_t s = 0; s < space->count; s++) {
        Column column = stacked_column(&space->below, space->columns[s]);
        double w = space->x[s] / space->design->scale[space->columns[s]];
        for (int32_t e = 0; e < column.count; e++) {
            int32_t i = column_row(column, e);
            add_product(w, column_value(column, e), high + i, low + i);
        }
    }
    vector_add_scaled(high, 1, low, rows);
}

void null_space_multiply_precisely(NullSpace *space)
{
    multiply_stacked_precisely(space);
    const Design *design = space->design;
    double *high = space->r, *low = space->work, shift = 0;
    vector_fill(high, 0, design->rows);
    vector_fill(low, 0, design->rows);
    for (int32_t s = 0; s < space->count; s++) {
        int32_t j = space->columns[s];
        Column column = design_column(design, j);
        double w = space->x[s] / design->scale[j];
        shift += w * design->centre[j];
        if (fabs(null_space_entry(space, space->x, s)) < SMALL_TERM) {
            column_add(column, w, low);
            continue;
        }
        for (int32_t e = 0; e < column.count; e++) {
            int32_t i = column_row(column, e);
            add_product(w, column_value(column, e), high + i, low + i);
        }
    }
    for (int32_t i = 0; i < design->rows; i++)
        space->r[i] = (high[i] - shift) + low[i];
    recentre(space);
}

bool null_space_iterate(NullSpace *space, double enough, Error *error)
{
    const Design *design = space->design;
    double before = INFINITY, residual = null_space_residual(space);
    while (residual > enough && residual < before / 2) {
        vector_multiply(space->work, space->r, design->weight, design->rows);
        design_subset_transpose_times(design, space->columns, space->count, space->work, 1,
                                      space->step);
        stacked_add_adjoint(&space->below, design, space->columns, space->count, space->t,
                            space->step);
        if (!normal_solver_solve(space->solver, space->step, SOLVE_TOLERANCE, space->step, error))
            return false;
        design_subset_times(design, space->columns, space->count, space->step, 1, space->work);
        vector_add_scaled(space->x, -1, space->step, space->count);
        vector_add_scaled(space->r, -1, space->work, design->rows);
        stacked_add_times(&space->below, design, space->columns, space->count, -1, space->step,
                          space->t);
        recentre(space);
        before = residual;
        residual = null_space_residual(space);
    }
    return true;
}

bool null_space_cancel(NullSpace *space, int32_t j, double share, Error *error)
{
    vector_fill(space->x, 0, space->count);
    multiply(space, &j, 1, &(double){1});
    return null_space_iterate(space, share * sqrt(space->design->norm2[j]), error);
}

static double precise_dot(Column column, const double *r)
{
    double high = 0, low = 0;
    for (int32_t e = 0; e < column.count; e++)
        add_product(column_value(column, e), r[column_row(column, e)], &high, &low);
    return high + low;
}

static double precise_sum(const double *r, int32_t rows)
{
    double high = 0, low = 0;
    for (int32_t i = 0; i < rows; i++)
        add_product(1, r[i], &high, &low);
    return high + low;
}

/* r is nearly orthogonal to every column, so A_S' V r would be lost in ordinary rounding. */
bool null_space_drop_exact_part(NullSpace *space, Error *error)
{
    const Design *design = space->design;
    vector_multiply(space->work, space->r, design->weight, design->rows);
    double total = design->centred ? precise_sum(space->work, design->rows) : 0;
    for (int32_t s = 0; s < space->count; s++) {
        int32_t j = space->columns[s];
        double dot = precise_dot(design_column(design, j), space->work);
        space->x[s] = (dot - design->centre[j] * total) / design->scale[j];
    }
    design_reduce(design, space->x, space->count);
    stacked_add_adjoint(&space->below, design, space->columns, space->count, space->t, space->x);
    if (!normal_solver_solve(space->solver, space->x, SOLVE_TOLERANCE, space->x, error))
        return false;
    vector_scale(space->x, 1 / null_space_length(space), space->count);
    null_space_multiply(space);
    return true;
}
