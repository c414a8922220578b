#include "verify/rigorous/linear.h"

/* A sum of products of doubles: enclosed, and exact for as long as no operation has rounded. */
typedef struct {
    Sum enclosed;
    double exact;
    bool rounded;
} RowSum;

/* A difference of doubles within a factor of 2 is exact, so a sum that rounded cannot give back
 * both of its terms. */
static void add_product(RowSum *sum, double a, double b)
{
    double product = a * b, total = sum->exact + product;
    sum->rounded = sum->rounded || !(fabs(product) >= 1e-280) || fma(a, b, -product) != 0 ||
                   total - product != sum->exact || total - sum->exact != product;
    sum->exact = total;
    sum_add_product(&sum->enclosed, a, b);
}

static Enclosure total_of(const RowSum *sum)
{
    return sum->rounded ? sum_total(&sum->enclosed) : exactly(sum->exact);
}

static int64_t count_of(const Statement *st)
{
    const Matrix *a = st->spec.linear.matrix;
    return a ? (int64_t)a->rows * st->data.outputs : 0;
}

static Column column_at(const Statement *st, int64_t coordinate)
{
    int64_t j = coordinate / st->data.outputs;
    const Matrix *a = st->spec.linear.matrix;
    return a && j < a->columns ? matrix_column(a, (int32_t)j) : (Column){0};
}

/* rows += factor times the coordinate's column of A */
static void add_column(const Statement *st, int64_t coordinate, double factor, RowSum *rows)
{
    int64_t k = st->data.outputs;
    Column column = column_at(st, coordinate);
    for (int32_t e = 0; factor != 0 && e < column.count; e++)
        add_product(&rows[column_row(column, e) * k + coordinate % k], column.value[e], factor);
}

bool linear_holds_exactly(const Statement *st, const double *w)
{
    if (count_of(st) == 0)
        return true;
    STEP_ARENA(arena, st);
    const LinearConstraints *linear = &st->spec.linear;
    RowSum *rows = ALLOC(&arena, RowSum, count_of(st));
    bool holds = rows;
    for (int64_t at = 0; holds && at < enclosed_coordinates(&st->data); at++)
        add_column(st, at, w[at], rows);
    for (int64_t i = 0, k = st->data.outputs; holds && i < count_of(st); i++) {
        Enclosure image = total_of(&rows[i]);
        holds = image.lo >= linear->lower[i / k] && image.hi <= linear->upper[i / k];
    }
    return holds;
}

Enclosure enclose_linear_adjoint(const Statement *st, const double *m, int64_t coordinate)
{
    int64_t k = st->data.outputs;
    Column column = column_at(st, coordinate);
    RowSum sum = {0};
    for (int32_t e = 0; m && e < column.count; e++) {
        double multiplier = m[column_row(column, e) * k + coordinate % k];
        if (multiplier != 0)
            add_product(&sum, column.value[e], multiplier);
    }
    return total_of(&sum);
}

double linear_support(const Statement *st, const double *m)
{
    const LinearConstraints *linear = &st->spec.linear;
    Sum sum = {0};
    for (int64_t i = 0; m && i < count_of(st); i++) {
        double bound = (m[i] > 0 ? linear->upper : linear->lower)[i / st->data.outputs];
        if (m[i] != 0 && !(isfinite(m[i]) && isfinite(bound)))
            return INFINITY;
        if (m[i] != 0 && bound != 0)
            sum_add_product(&sum, m[i], bound);
    }
    return sum_total(&sum).hi;
}

/* A column that enters as its indicator must be that indicator. */
bool linear_keeps_relation(const Statement *st, const double *m, Relation relation)
{
    if (!m || count_of(st) == 0)
        return true;
    STEP_ARENA(arena, st);
    const EnclosedData *data = &st->data;
    RowSum *rows = ALLOC(&arena, RowSum, count_of(st));
    bool holds = rows;
    for (int32_t t = 0; holds && t < relation.count; t++) {
        int64_t at = relation.coordinate[t], j = at / data->outputs;
        holds = !relation.by_indicators || column_at(st, at).count == 0 ||
                (data->base[j] == 0 && data->step[j] == 1);
        add_column(st, at, relation.factor[t], rows);
    }
    for (int64_t i = 0; holds && i < count_of(st); i++)
        holds = m[i] == 0 || iv_is_zero(total_of(&rows[i]));
    return holds;
}
