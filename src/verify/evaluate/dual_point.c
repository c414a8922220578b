/* Takes u, the dual vectors and the multipliers from a certificate, and forms q. */
#include "verify/evaluate/evaluate.h"

#include <string.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "verify/evaluate/anchor.h"
#include "verify/evaluate/linear.h"
#include "verify/evaluate/separable.h"

void checker_take_derivatives(Checker *checker)
{
    if (checker->cox) {
        cox_take_anchor(checker, NULL);
        return;
    }
    memset(checker->u, 0, (size_t)checker_predictors(checker) * sizeof(double));
    for (int64_t i = 0; i < checker_predictors(checker); i += checker_cell_width(checker))
        if (checker_weight(checker, i) > 0)
            checker->loss->derivative(checker_cell(checker, i), checker->u + i);
}

/* Sets u of the true class to minus the sum of the others. Returns the row's equality residual. */
static double zero_class_sum(const double *y, double *u, int32_t classes)
{
    Real others = 0;
    int32_t truth = 0;
    for (int32_t c = 0; c < classes; c++) {
        others += y[c] > 0 ? 0 : u[c];
        truth = y[c] > 0 ? c : truth;
    }
    double before = u[truth];
    u[truth] = (double)-real_min(others, 1);
    return (double)fabsl(before + others);
}

static double largest_finite_end(Span span)
{
    return fmax(isfinite(span.lower) ? -span.lower : 0, isfinite(span.upper) ? span.upper : 0);
}

static double mean_magnitude(const Checker *checker, const double *u, int64_t first, int64_t step)
{
    Real sum = 0;
    for (int64_t i = first; i < checker_predictors(checker); i += step)
        sum += checker_weight(checker, i) * fabs(u[i]);
    return (double)sum;
}

/* Projects u onto the conjugate's domain, and rejects it if that is more than rounding. A row of
 * weight 0 gets u = 0. */
static bool load_u(Checker *checker, const double *given, Error *error)
{
    const double *y = checker->samples->y;
    double typical = mean_magnitude(checker, given, 0, 1);
    int64_t k = checker->outputs;
    for (int32_t row = 0; row < checker->samples->rows; row++) {
        double v = checker->columns.v[row];
        for (int64_t i = row * k; i < (row + 1) * k; i++) {
            Span domain = checker_domain(checker, i);
            checker->u[i] = v > 0 ? (double)span_project(domain, given[i]) : 0;
            if (v > 0 && checker->u[i] != given[i] &&
                !(fabs(checker->u[i] - given[i]) <=
                  VERIFY_FEASIBILITY * (largest_finite_end(domain) + typical)))
                return REJECT(error,
                              "the dual point is infeasible: in row %d, %.17g is outside [%g, %g]",
                              row + 1, given[i], domain.lower, domain.upper);
        }
        if (checker->enclosed->couples_classes &&
            !(zero_class_sum(y + row * k, checker->u + row * k, checker->outputs) <=
              VERIFY_FEASIBILITY))
            return REJECT(error, "the dual point is infeasible: row %d does not sum to 0", row + 1);
    }
    return true;
}

/* v u for one output, or with `magnitudes` v (|u| + mean |u|): a solver's error in u_i scales with
 * the mean, even where u_i is small. */
static RowValues weigh_output(const Checker *checker, int32_t output, bool magnitudes)
{
    double typical = magnitudes ? mean_magnitude(checker, checker->u, output, checker->outputs) : 0;
    for (int64_t i = 0; i < checker->samples->rows; i++) {
        double u = checker->u[i * checker->outputs + output];
        checker->row_work[i] = checker->columns.v[i] * (magnitudes ? fabs(u) + typical : u);
    }
    return row_values(&checker->columns, checker->row_work);
}

static bool is_inactive(const Checker *checker, int32_t j)
{
    bool inactive = checker->term_count == 0 && !checker->spec.simplex &&
                    checker_linear_column(checker, j).count == 0;
    double l1 = scalar_penalty(checker, j).l1;
    for (int64_t c = 0, i = (int64_t)j * checker->outputs; c < checker->outputs; c++, i++)
        inactive &= checker->w[i] == 0 && fabs(checker->q[i]) < l1;
    return inactive;
}

/* An entry in extended precision costs about as much as 8 in a kernel. */
static int threads_for_pass(const Checker *checker)
{
    const Matrix *x = checker->samples->x;
    return threads_for(8.0 * (double)(x ? matrix_entries(x) : checker->columns.count));
}

void checker_correlate(Checker *checker)
{
    const Columns *columns = &checker->columns;
    int64_t k = checker->outputs;
    for (int32_t c = 0; c < k; c++) {
        RowValues r = weigh_output(checker, c, false);
        checker->u_sum[c] = (double)r.total;
#pragma omp parallel for schedule(static, 64) num_threads(threads_for_pass(checker))
        for (int32_t j = 0; j < columns->count; j++)
            checker->q[j * k + c] = (double)-columns_dot(columns, j, &r);
    }
    for (int32_t j = 0; j < columns->count; j++)
        checker->inactive[j] = is_inactive(checker, j);
    for (int32_t c = 0; c < k; c++) {
        RowValues r = weigh_output(checker, c, true);
        checker->u_magnitude[c] = (double)r.total;
#pragma omp parallel for schedule(static, 64) num_threads(threads_for_pass(checker))
        for (int32_t j = 0; j < columns->count; j++)
            if (!checker->inactive[j])
                checker->q_magnitude[j * k + c] = (double)columns_absolute_dot(columns, j, &r);
    }
}

void checker_subtract_term(Checker *checker, const NormTerm *term)
{
    int64_t k = checker->outputs;
    double typical = 0;
    for (int64_t i = 0; i < term->rows * k; i++)
        typical += fabs(term->a[i]) / (double)(term->rows * k);
    for (int32_t j = 0; j < term->features; j++) {
        ColumnBuffer buffer;
        Column column = norm_column(term, j, &buffer);
        for (int32_t c = 0; c < k; c++) {
            Real sum = 0, magnitude = 0;
            for (int32_t e = 0; e < column.count; e++) {
                double a = term->a[column_row(column, e) * k + c];
                sum += (Real)column.value[e] * a;
                magnitude += fabs(column.value[e]) * (fabs(a) + typical);
            }
            checker->q[j * k + c] -= (double)(checker->columns.scale[j] * sum);
            checker->q_magnitude[j * k + c] += (double)(checker->columns.scale[j] * magnitude);
            checker->q_rounding[j * k + c] +=
                DBL_EPSILON * fabs(checker->q[j * k + c]) +
                (double)(LDBL_EPSILON * checker->columns.scale[j] * magnitude);
        }
    }
}

/* Where D = I, a vector lists every feature, or only those whose columns are not empty. */
static bool load_vector(const Checker *checker, NormTerm *term, const TermDual *given, Error *error)
{
    const Columns *columns = &checker->columns;
    int64_t k = checker->outputs,
            rows = term->penalty->transform ? term->rows : term->data_features;
    bool occupied_only = given->count != rows * k && !term->penalty->transform && columns->source &&
                         given->count == checker->samples->x->columns * k;
    if (given->count != rows * k && !occupied_only)
        return REJECT(error, "the dual vector of %s has %lld numbers, not %lld",
                      term->penalty->name, (long long)given->count, (long long)(rows * k));
    for (int32_t j = 0; j < term->rows; j++) {
        int32_t from = occupied_only ? columns->source[j] : columns_feature(columns, j);
        for (int32_t c = 0; c < k; c++)
            term->a[j * k + c] = from < 0 ? 0 : given->values[from * k + c];
    }
    return true;
}

/* a = q / s, after soft-thresholding q at `fraction` of its magnitude. */
static void set_from_q(const Checker *checker, NormTerm *term, double fraction)
{
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        double s = checker->columns.scale[i / checker->outputs];
        term->a[i] =
            s > 0
                ? (double)(real_soft_threshold(checker->q[i], fraction * checker->q_magnitude[i]) /
                           s)
                : 0;
    }
}

/* Scales a into the dual norm's ball, unless a q would move by over half its allowed residual. */
static bool scale_into_ball(const Checker *checker, NormTerm *term)
{
    Real length = norm_dual(term);
    if (length <= term->weight)
        return true;
    double cut = (double)(1 - term->weight / length);
    for (int64_t i = 0; i < checker_coefficients(checker); i++)
        if (!(cut * fabs(term->a[i]) * checker->columns.scale[i / checker->outputs] <=
              VERIFY_FEASIBILITY / 2 * checker->q_magnitude[i]))
            return false;
    for (int64_t i = 0; i < checker_coefficients(checker); i++)
        term->a[i] *= (double)(term->weight / length);
    return true;
}

/* The vector that a certificate leaves out: a = q / s, less what rounding put outside its ball. */
static void imply_vector(const Checker *checker, NormTerm *term)
{
    const double fractions[] = {0, VERIFY_ROUNDING, VERIFY_FEASIBILITY / 2};
    for (int attempt = 0; attempt < COUNT_OF(fractions); attempt++) {
        set_from_q(checker, term, fractions[attempt]);
        if (scale_into_ball(checker, term))
            return;
    }
}

/* A missing vector is 0, except that it is implied for a single norm with D = I. */
static bool load_terms(Checker *checker, const Proof *proof, Error *error)
{
    int used = 0;
    for (NormTerm *term = checker->terms; term < checker->terms + checker->term_count; term++) {
        const TermDual *given = proof->terms;
        while (given < proof->terms + proof->term_count && given->term != term->position)
            given++;
        if (given < proof->terms + proof->term_count) {
            used++;
            if (!load_vector(checker, term, given, error))
                return false;
        } else if (checker->term_count == 1 && !term->penalty->transform) {
            imply_vector(checker, term);
        } else {
            memset(term->a, 0, (size_t)(term->rows * checker->outputs) * sizeof(double));
        }
        checker_subtract_term(checker, term);
    }
    return used == proof->term_count ||
           REJECT(error, "the certificate has a dual vector for a term that the problem lacks");
}

/* On the simplex |w|_1 = sum w, so tau is added to nu: apart, two huge values could cancel. */
static bool load_multipliers(Checker *checker, const Proof *proof, Error *error)
{
    const Spec *spec = &checker->spec;
    if (!isfinite(proof->simplex) || !(proof->l1_ball >= 0) || !(proof->l2_ball >= 0) ||
        (proof->simplex != 0 && !spec->simplex) || (proof->l1_ball != 0 && isinf(spec->l1_ball)) ||
        (proof->l2_ball != 0 && isinf(spec->l2_ball)))
        return REJECT(error,
                      "the dual point is infeasible: a multiplier is negative, or has no set");
    checker->multipliers = spec->simplex
                               ? (Multipliers){proof->simplex + proof->l1_ball, 0, proof->l2_ball}
                               : (Multipliers){0, proof->l1_ball, proof->l2_ball};
    return true;
}

bool checker_load_dual(Checker *checker, const Claim *claim, Error *error)
{
    if (!claim->proof.u)
        return REJECT(error, "the certificate has no dual point for it");
    if (claim->rows != checker->samples->rows || claim->outputs != checker->outputs)
        return REJECT(error, "the dual point is %lld x %d, but the data's targets are %d x %d",
                      (long long)claim->rows, claim->outputs, checker->samples->rows,
                      checker->outputs);
    if (!(checker->cox ? cox_load_dual(checker, &claim->proof, error)
                       : load_u(checker, claim->proof.u, error)) ||
        !load_multipliers(checker, &claim->proof, error))
        return false;
    checker_correlate(checker);
    size_t bytes = (size_t)checker_coefficients(checker) * sizeof(double);
    memcpy(checker->data_magnitude, checker->q_magnitude, bytes);
    memset(checker->q_rounding, 0, bytes);
    return checker_linear_load(checker, &claim->proof, error) &&
           load_terms(checker, &claim->proof, error);
}
