#include "constraint/linear/polyhedron.h"

#include "base/rounding.h"

/* A row is long from this many entries on. Each long one costs a conjugate-gradient step or so, and
 * beyond this many of them a full factor is cheaper. */
enum { LONG_ROW = 200, MOST_LONG_ROWS = 64 };

/* The rows that are not `left_out` (NULL: none), with each column divided by its scale. */
static bool copy_scaled(const Matrix *a, const double *scale, const bool *left_out, Matrix *c,
                        Arena *arena, Error *error)
{
    if (!matrix_new_sparse(c, a->rows, a->columns, matrix_entries(a), arena, error))
        return false;
    for (int32_t j = 0; j < a->columns; j++) {
        Column column = matrix_column(a, j);
        int64_t at = c->start[j];
        for (int32_t e = 0; e < column.count; e++)
            if (column_value(column, e) != 0 && !(left_out && left_out[column_row(column, e)])) {
                c->row[at] = column_row(column, e);
                c->value[at++] = column_value(column, e) / scale[j];
            }
        c->start[j + 1] = at;
    }
    return true;
}

static bool split_long_rows(Polyhedron *p, const Matrix *a, const double *scale, Arena *arena,
                            Error *error)
{
    bool *is_long = ALLOC(arena, bool, p->rows);
    p->long_rows = ALLOC(arena, int32_t, MOST_LONG_ROWS);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t r = 0; r < p->rows && p->long_count < MOST_LONG_ROWS; r++) {
        is_long[r] = matrix_column(&p->by_rows, r).count >= LONG_ROW;
        if (is_long[r])
            p->long_rows[p->long_count++] = r;
    }
    p->short_rows = p->c;
    return p->long_count == 0 || copy_scaled(a, scale, is_long, &p->short_rows, arena, error);
}

/* Lengths are compared in the data's units, as the constraints are stated in those. */
static void set_norms(Polyhedron *p, const Coordinates *coordinates)
{
    const double *norm2 = coordinates->norm2, *scale = coordinates->scale;
    double least = INFINITY;
    for (int32_t j = 0; norm2 && j < p->features; j++)
        if (norm2[j] > 0 && polyhedron_involves(p, j))
            least = min_real(least, norm2[j] * square(scale[j]));
    for (int32_t j = 0; j < p->features; j++)
        p->norm2[j] =
            norm2 && norm2[j] > 0 ? norm2[j] : (isfinite(least) ? least : 1) / square(scale[j]);
}

bool polyhedron_init(Polyhedron *p, const LinearConstraints *linear, const Coordinates *coordinates,
                     Arena *arena, Error *error)
{
    const Matrix *a = linear->matrix;
    if (a->columns != coordinates->features)
        return FAIL(error, ERROR_INPUT,
                    "the linear constraints have %d columns, but there are %d features", a->columns,
                    coordinates->features);
    *p = (Polyhedron){.rows = a->rows,
                      .features = a->columns,
                      .outputs = coordinates->outputs,
                      .lower = linear->lower,
                      .upper = linear->upper,
                      .norm2 = ALLOC(arena, double, a->columns)};
    if (!copy_scaled(a, coordinates->scale, NULL, &p->c, arena, error) ||
        !matrix_transpose(&p->c, &p->by_rows, arena, error) ||
        !split_long_rows(p, a, coordinates->scale, arena, error))
        return false;
    set_norms(p, coordinates);
    for (int32_t r = 0; r < p->rows; r++)
        p->excludes_zero |= p->lower[r] > 0 || p->upper[r] < 0;
    return true;
}

Dot polyhedron_long_dot(Column line, const double *x, int64_t stride)
{
    long double value = 0;
    double magnitude = 0;
    for (int32_t e = 0; e < line.count; e++) {
        double term = column_value(line, e) * x[column_row(line, e) * stride];
        if (term == 0)
            continue;
        value += term;
        magnitude += fabs(term);
    }
    return (Dot){(double)value, magnitude};
}

/* Entry i of C x. */
static Dot image_at(const Polyhedron *p, const double *x, int64_t i)
{
    return polyhedron_dot(matrix_column(&p->by_rows, (int32_t)(i / p->outputs)), x + i % p->outputs,
                          p->outputs);
}

void polyhedron_forward(const Polyhedron *p, const double *x, double *t)
{
    for (int64_t i = 0; i < polyhedron_size(p); i++)
        t[i] = image_at(p, x, i).sum;
}

void polyhedron_add_adjoint(const Polyhedron *p, const double *m, double *x)
{
    for (int32_t j = 0; j < p->features; j++)
        for (int64_t c = 0, k = p->outputs; c < k; c++)
            x[j * k + c] += polyhedron_dot(matrix_column(&p->c, j), m + c, k).sum;
}

Dot polyhedron_violation(const Polyhedron *p, const double *x, int64_t i)
{
    Dot image = image_at(p, x, i);
    double nearest = clamp(image.sum, p->lower[i / p->outputs], p->upper[i / p->outputs]);
    return (Dot){fabs(image.sum - nearest), image.magnitude};
}

bool polyhedron_contains(const Polyhedron *p, const double *x)
{
    for (int64_t i = 0; i < polyhedron_size(p); i++) {
        Dot missed = polyhedron_violation(p, x, i);
        if (!(missed.sum <= ROUNDING_SUMS * missed.magnitude))
            return false;
    }
    return true;
}

double polyhedron_support(const Polyhedron *p, const double *m)
{
    long double sum = 0;
    for (int64_t i = 0; i < polyhedron_size(p); i++)
        if (m[i] != 0)
            sum += (long double)m[i] * (m[i] > 0 ? p->upper : p->lower)[i / p->outputs];
    return (double)sum;
}

bool polyhedron_row_blocks(const Polyhedron *p, int32_t r, const double *d, double share)
{
    for (int64_t i = (int64_t)r * p->outputs; i < (int64_t)(r + 1) * p->outputs; i++) {
        Dot image = image_at(p, d, i);
        if (fabs(image.sum) > share * image.magnitude &&
            isfinite(image.sum > 0 ? p->upper[r] : p->lower[r]))
            return true;
    }
    return false;
}
