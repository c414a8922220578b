/* Rechecks that a feature which the model leaves out as dependent is so. */
#include "verify/evaluate/linear.h"
#include "verify/evaluate/separable.h"
#include "verify/rounded.h"

/* The share of its length that such a column may keep beside the free columns that remain. It is
 * three times what the solver allows itself. */
static const double MOST_INDEPENDENT = 3e-5;

static bool is_unpenalised(const Checker *checker, int32_t j)
{
    const Spec *spec = &checker->spec;
    bool constant = checker->columns.scale[j] == 0;
    ScalarPenalty h = scalar_penalty(checker, j);
    for (int t = 0; t < checker->term_count; t++)
        if (checker->terms[t].weight > 0 && !constant)
            return false;
    if (checker->penalty->concave && checker_concave_lambda(checker, j) > 0 && !constant)
        return false;
    return h.l1 == 0 && h.l2 == 0 && h.limits.lower < h.limits.upper && !spec->simplex &&
           isinf(spec->l1_ball) && isinf(spec->l2_ball);
}

bool checker_column_is_free(const Checker *checker, int32_t j)
{
    Span limits = scalar_penalty(checker, j).limits;
    return is_unpenalised(checker, j) && isinf(limits.lower) && isinf(limits.upper);
}

/* -1 for a feature whose column is empty. */
static int32_t position_of(const Columns *columns, int32_t feature)
{
    return columns->feature ? feature_position(columns->feature, columns->count, feature) : feature;
}

static void add_column(const Columns *columns, int32_t j, double factor, Real *sum)
{
    Column column = columns_at(columns, j);
    for (int32_t e = 0; e < column.count; e++)
        sum[column_row(column, e)] += (Real)factor * column_value(column, e);
}

/* In the rows' weights, and about the mean where there is an intercept. */
static Real length_of(const Checker *checker, const Real *values)
{
    const double *v = checker->columns.v;
    Real mean = 0, total = 0, squares = 0;
    for (int32_t i = 0; i < checker->samples->rows; i++) {
        mean += checker->spec.intercept ? v[i] * values[i] : 0;
        total += v[i];
    }
    for (int32_t i = 0; i < checker->samples->rows; i++)
        squares += v[i] * (values[i] - mean / total) * (values[i] - mean / total);
    return sqrtl(squares);
}

/* What a combination of columns leaves in the rows of the linear constraints. */
static void add_linear_column(const Checker *checker, int32_t j, double factor, Real *image)
{
    Column column = checker_linear_column(checker, j);
    for (int32_t e = 0; e < column.count; e++)
        image[column_row(column, e)] += (Real)factor * column_value(column, e);
}

void checker_linear_row_norms(const Checker *checker, Real *norm2)
{
    const Columns *columns = &checker->columns;
    Dependent left_out = checker->spec.dependent;
    RowValues v = row_values(columns, columns->v);
    for (int32_t j = 0; j < columns->count; j++) {
        Column column = checker_linear_column(checker, j);
        if (column.count == 0 || !(checker_column_is_free(checker, j) ||
                                   feature_position(left_out.feature, left_out.count, j) >= 0))
            continue;
        Real own = columns->absorbed[j] ? 0 : columns_square_dot(columns, j, &v);
        for (int32_t e = 0; own > 0 && e < column.count; e++)
            norm2[column_row(column, e)] += square(column_value(column, e)) / own;
    }
}

bool verify_has_unpenalised(Checker *checker, int32_t fit)
{
    checker_choose_fit(checker, fit);
    for (int32_t j = 0; j < checker->columns.count; j++)
        if (!checker->columns.absorbed[j] && is_unpenalised(checker, j))
            return true;
    return false;
}

bool verify_dependent(Checker *checker, int32_t fit, int32_t feature, const Coefficient *terms,
                      int32_t count, Error *error)
{
    checker_choose_fit(checker, fit);
    const Columns *columns = &checker->columns;
    int32_t own = position_of(columns, feature);
    if (own < 0)
        return true;
    SCOPED_ARENA(arena);
    Real *sum = ALLOC(&arena, Real, checker->samples->rows);
    int64_t stacked = checker_linear_count(checker) / checker->outputs;
    Real *image = ALLOC(&arena, Real, stacked), *norm2 = ALLOC(&arena, Real, stacked);
    if (!arena_ok(&arena, error))
        return false;
    add_column(columns, own, 1, sum);
    add_linear_column(checker, own, 1, image);
    Real length = length_of(checker, sum);
    for (const Coefficient *term = terms; term < terms + count; term++) {
        int32_t j = position_of(columns, term->feature);
        if (j >= 0 && checker_column_is_free(checker, j)) {
            add_column(columns, j, term->value, sum);
            add_linear_column(checker, j, term->value, image);
        }
    }
    Real left = length_of(checker, sum);
    checker_linear_row_norms(checker, norm2);
    for (int64_t r = 0; r < stacked; r++)
        left = image[r] != 0 ? hypotl(left, image[r] / sqrtl(norm2[r])) : left;
    return left <= MOST_INDEPENDENT * length ||
           REJECT(error,
                  "it leaves out feature %d as dependent, but the free features miss that column "
                  "by %.2Lg of its length",
                  feature + 1, left / length);
}
