/* Checks the constraints on w, and evaluates the objective with a bound on its rounding. */
#include "verify/evaluate/evaluate.h"

#include <string.h>

#include "verify/evaluate/anchor.h"
#include "verify/evaluate/linear.h"
#include "verify/evaluate/separable.h"

static void scatter_coefficients(Checker *checker)
{
    const Fit *fit = checker->fit;
    const Columns *columns = &checker->columns;
    memset(checker->w, 0, (size_t)checker_coefficients(checker) * sizeof(double));
    checker->w_sum = checker->w_l1 = checker->w_squares = 0;
    for (const Coefficient *c = fit->coefficients; c < fit->coefficients + fit->nonzeros; c++) {
        int64_t j = columns->feature
                        ? feature_position(columns->feature, columns->count, c->feature)
                        : c->feature;
        checker->w[j * checker->outputs + c->output] = c->value;
        checker->w_sum += c->value;
        checker->w_l1 += fabs(c->value);
        checker->w_squares += (Real)c->value * c->value;
    }
}

static bool is_within(double w, Span limits)
{
    return w >= limits.lower - VERIFY_FEASIBILITY * fabs(limits.lower) &&
           w <= limits.upper + VERIFY_FEASIBILITY * fabs(limits.upper);
}

static bool check_limits(const Checker *checker, Error *error)
{
    const Spec *spec = &checker->spec;
    bool each = spec->lower.each || spec->upper.each;
    if (!each && !is_within(0, (Span){spec->lower.all, spec->upper.all}) &&
        checker->fit->nonzeros < (int64_t)checker->samples->features * checker->outputs)
        return REJECT(error, "the limits exclude 0, and yet some coefficients are 0");
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        if (checker->w[i] == 0 && !each)
            continue;
        int32_t j = (int32_t)(i / checker->outputs);
        Span limits = scalar_penalty(checker, j).limits;
        if (!is_within(checker->w[i], limits))
            return REJECT(error, "the coefficient of feature %d is %.17g, outside [%g, %g]",
                          columns_feature(&checker->columns, j) + 1, checker->w[i], limits.lower,
                          limits.upper);
    }
    return true;
}

static bool check_constraints(const Checker *checker, Error *error)
{
    const Spec *spec = &checker->spec;
    for (int32_t c = 0; c < checker->outputs; c++)
        if (!spec->intercept && checker->fit->intercept[c] != 0)
            return REJECT(error, "the problem has no intercept, but the fit does");
    if (spec->simplex && !(fabsl(checker->w_sum - 1) <= VERIFY_FEASIBILITY))
        return REJECT(error, "the coefficients sum to %.17Lg, not 1", checker->w_sum);
    if (!(checker->w_l1 <= spec->l1_ball * (1 + VERIFY_FEASIBILITY)))
        return REJECT(error, "the coefficients' l1 norm is %.17Lg, above %g", checker->w_l1,
                      spec->l1_ball);
    if (!(sqrtl(checker->w_squares) <= spec->l2_ball * (1 + VERIFY_FEASIBILITY)))
        return REJECT(error, "the coefficients' Euclidean norm is %.17Lg, above %g",
                      sqrtl(checker->w_squares), spec->l2_ball);
    return true;
}

/* z and its magnitude. Solvers centre the columns, so |mean_j w_j| counts in every row. */
static void predict_output(Checker *checker, int32_t output)
{
    int64_t k = checker->outputs;
    double intercept = checker->fit->intercept[output], shared = fabs(intercept);
    for (int32_t j = 0; j < checker->columns.count; j++)
        shared += fabs(checker->columns.centre[j] * checker->w[j * k + output]);
    for (int64_t i = output; i < checker_predictors(checker); i += k) {
        checker->z[i] = (Real)intercept + checker_offset(checker, i);
        checker->z_magnitude[i] = shared + fabs(checker_offset(checker, i));
    }
    for (int32_t j = 0; j < checker->columns.count; j++) {
        double w = checker->w[j * k + output];
        Column column = w != 0 ? columns_at(&checker->columns, j) : (Column){0};
        for (int32_t e = 0; e < column.count; e++) {
            int64_t i = column_row(column, e) * k + output;
            checker->z[i] += (Real)column_value(column, e) * w;
            checker->z_magnitude[i] += fabs(column_value(column, e) * w);
        }
    }
}

/* An error e in z changes loss(z) - u z by at most |e| max |loss' - u|. Without a bound on the
 * curvature, the maximum is taken at the interval's ends, as loss' is monotone. */
Real checker_loss_rounding(const Checker *checker, int64_t i, const double *magnitudes,
                           double relative, const double *u)
{
    LossCell cell = checker_cell(checker, i);
    double curvature = checker->enclosed->smoothness, sum = 0;
    if (isinf(curvature)) {
        double step = relative * *magnitudes, at = u ? *u : 0;
        return step * fmax(fabs(checker_derivative(checker, i, *cell.z - step) - at),
                           fabs(checker_derivative(checker, i, *cell.z + step) - at));
    }
    checker->loss->derivative(cell, checker->cell_u);
    for (int32_t c = 0; c < cell.width; c++) {
        double step = relative * magnitudes[c];
        sum += step * (fabs(checker->cell_u[c] - (u ? u[c] : 0)) + curvature * step);
    }
    return sum;
}

static void add_loss(Checker *checker)
{
    for (int64_t i = 0; i < checker_predictors(checker); i += checker_cell_width(checker)) {
        LossCell cell = checker_cell(checker, i);
        double v = checker_weight(checker, i);
        if (v == 0)
            continue;
        checker->objective += v * checker->loss->value(cell);
        checker->rounding +=
            v * checker_loss_rounding(checker, i, checker->z_magnitude + i, VERIFY_ROUNDING, NULL);
        if (checker->loss->cancelling)
            checker->rounding += v * VERIFY_ROUNDING * checker->loss->cancelling(cell);
    }
}

static void add_separable(Checker *checker)
{
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        Real w = fabs(checker->w[i]);
        if (w == 0)
            continue;
        int32_t j = (int32_t)(i / checker->outputs);
        ScalarPenalty h = scalar_penalty(checker, j);
        checker->objective += h.l1 * w + h.l2 * w * w / 2;
        if (checker->penalty->concave)
            checker->objective += checker->penalty->concave(
                checker->columns.scale[j] * w, checker_concave_lambda(checker, j), checker->gamma);
    }
}

static void add_term(Checker *checker, NormTerm *term)
{
    int64_t k = checker->outputs;
    Real magnitudes = 0;
    memset(term->image, 0, (size_t)(term->rows * k) * sizeof(double));
    for (int32_t j = 0; j < term->features; j++) {
        ColumnBuffer buffer;
        Column column = norm_column(term, j, &buffer);
        for (int32_t c = 0; c < k; c++) {
            double x = checker->columns.scale[j] * checker->w[j * k + c];
            for (int32_t e = 0; e < column.count; e++) {
                term->image[column_row(column, e) * k + c] += column_value(column, e) * x;
                magnitudes += fabs(column_value(column, e) * x);
            }
        }
    }
    term->value = term->penalty->norm->value(term, term->image);
    term->rounding = term->penalty->transform ? term->weight * VERIFY_ROUNDING * magnitudes : 0;
    checker->objective += term->weight * term->value;
    checker->rounding += term->rounding;
}

/* The gap leaves out each term's rounding bound, so what it is compared with does too. */
static Real objective_beyond_terms_rounding(const Checker *checker)
{
    Real objective = checker->objective;
    for (const NormTerm *term = checker->terms; term < checker->terms + checker->term_count; term++)
        objective -= real_min(term->rounding, term->weight * term->value);
    return real_max(objective, checker->loss_value);
}

/* The rounding bound here uses |z| and not its magnitude, which cancelling coefficients inflate. */
static bool objective_is_negligible(const Checker *checker)
{
    if (checker->cox)
        return objective_beyond_terms_rounding(checker) <= checker->cox_noise;
    Real noise = 0;
    for (int64_t i = 0; i < checker_predictors(checker) && !checker->enclosed->couples_classes;
         i++) {
        double magnitude = (double)fabsl(checker->z[i]) + fabs(checker_offset(checker, i));
        magnitude += checker->loss->cancelling != NULL; /* exp(z) is rounded, however small z is */
        if (checker_weight(checker, i) > 0)
            noise += checker_weight(checker, i) *
                     checker_loss_rounding(checker, i, &magnitude, VERIFY_ROUNDING, NULL);
    }
    return objective_beyond_terms_rounding(checker) <= noise + DBL_MIN;
}

bool checker_primal(Checker *checker, Error *error)
{
    scatter_coefficients(checker);
    if (!check_limits(checker, error) || !check_constraints(checker, error) ||
        !checker_linear_primal(checker, error))
        return false;
    for (int32_t c = 0; c < checker->outputs; c++)
        predict_output(checker, c);
    checker->objective = checker->rounding = 0;
    (checker->cox ? cox_add_loss : add_loss)(checker);
    checker->loss_value = checker->objective;
    add_separable(checker);
    for (int t = 0; t < checker->term_count; t++)
        add_term(checker, &checker->terms[t]);
    Real summands = (Real)checker_predictors(checker) + checker->fit->nonzeros;
    /* The standard deviations come from variances, which can cancel. */
    double deviations = checker->spec.standardize ? VERIFY_FEASIBILITY : 0;
    checker->rounding +=
        (VERIFY_ROUNDING + deviations + summands * DBL_EPSILON) * checker->objective + DBL_MIN;
    checker->scale = real_max(objective_beyond_terms_rounding(checker), checker->null_objective);
    checker->negligible = objective_is_negligible(checker);
    /* Under exp(z) the bound alone can overflow. That proves nothing, as the gap's is vast too. */
    return (isfinite((double)checker->objective) && !isnan(checker->rounding)) ||
           REJECT(error, "the objective is not finite");
}

/* The columns' lengths are taken before centring, as a sparse column enters X'X. */
Real checker_gram_rounding(const Checker *checker)
{
    const Columns *columns = &checker->columns;
    if (strcmp(checker->loss->name, "squared") != 0)
        return 0;
    RowValues v = row_values(columns, columns->v);
    Real reach = sqrtl(2 * checker->null_objective);
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        int32_t j = (int32_t)(i / checker->outputs);
        if (checker->w[i] != 0)
            reach +=
                fabs(checker->w[i]) *
                hypotl(sqrtl(real_max(columns_square_dot(columns, j, &v), 0)), columns->centre[j]);
    }
    return real_min(rounding_of_gram_loss((double)reach), ROUNDING_OBJECTIVE * checker->loss_value);
}

bool checker_match_records(const Fit *fit, const Claim *claim, double lambda_slack, Real objective,
                           Real rounding, Error *error)
{
    if (!(fabsl(fit->objective - objective) <= rounding))
        return REJECT(error, "the objective is %.17g, but the model records %.17g",
                      (double)objective, fit->objective);
    if (claim && !(fabs(claim->fit.lambda - fit->lambda) <= lambda_slack * fit->lambda))
        return REJECT(error, "the certificate is for lambda %.17g, not %.17g", claim->fit.lambda,
                      fit->lambda);
    if (claim && fabsl(claim->fit.objective - objective) > rounding)
        return REJECT(error,
                      "the certificate is for another model: its primal is %.17g, not %.17Lg",
                      claim->fit.objective, objective);
    return true;
}
