/* The model's point: that it is feasible, and its objective. */
#include <string.h>

#include "verify/audit.h"

static void spread_coefficients(Audit *audit)
{
    const Fit *fit = audit->fit;
    memset(audit->w, 0, (size_t)audit_coefficients(audit) * sizeof(double));
    audit->w_sum = audit->w_l1 = audit->w_squares = 0;
    for (const Coefficient *c = fit->coefficients; c < fit->coefficients + fit->nonzeros; c++) {
        int64_t j = columns_place(&audit->columns, c->feature);
        audit->w[j * audit->outputs + c->output] = c->value;
        audit->w_sum += c->value;
        audit->w_l1 += fabs(c->value);
        audit->w_squares += (Real)c->value * c->value;
    }
}

static bool is_within(double w, Span limits)
{
    return w >= limits.lower - ALLOWANCE * fabs(limits.lower) &&
           w <= limits.upper + ALLOWANCE * fabs(limits.upper);
}

static bool check_limits(const Audit *audit, Error *error)
{
    const Spec *spec = &audit->spec;
    bool each = spec->lower.each || spec->upper.each;
    if (!each && !is_within(0, (Span){spec->lower.all, spec->upper.all}) &&
        audit->fit->nonzeros < (int64_t)audit->samples->features * audit->outputs)
        return REJECT(error, "the limits exclude 0, and yet some coefficients are 0");
    for (int64_t i = 0; i < audit_coefficients(audit); i++) {
        if (audit->w[i] == 0 && !each)
            continue;
        int32_t j = (int32_t)(i / audit->outputs);
        Span limits = audit_share(audit, j).limits;
        if (!is_within(audit->w[i], limits))
            return REJECT(error, "the coefficient of feature %d is %.17g, outside [%g, %g]",
                          columns_feature(&audit->columns, j) + 1, audit->w[i], limits.lower,
                          limits.upper);
    }
    return true;
}

static bool check_sets(const Audit *audit, Error *error)
{
    const Spec *spec = &audit->spec;
    for (int32_t c = 0; c < audit->outputs; c++)
        if (!spec->intercept && audit->fit->intercept[c] != 0)
            return REJECT(error, "the problem has no intercept, but the fit does");
    if (spec->simplex && !(fabsl(audit->w_sum - 1) <= ALLOWANCE))
        return REJECT(error, "the coefficients sum to %.17Lg, not 1", audit->w_sum);
    if (!(audit->w_l1 <= spec->l1_ball * (1 + ALLOWANCE)))
        return REJECT(error, "the coefficients' l1 norm is %.17Lg, above %g", audit->w_l1,
                      spec->l1_ball);
    if (!(sqrtl(audit->w_squares) <= spec->l2_ball * (1 + ALLOWANCE)))
        return REJECT(error, "the coefficients' Euclidean norm is %.17Lg, above %g",
                      sqrtl(audit->w_squares), spec->l2_ball);
    return true;
}

/* A solver centres, so each column's mean is among the magnitudes of every row. */
static void predict_output(Audit *audit, int32_t output)
{
    const double *offset = audit->samples->offset;
    int64_t k = audit->outputs;
    double intercept = audit->fit->intercept[output], shared = fabs(intercept);
    for (int32_t j = 0; j < audit->columns.count; j++)
        shared += fabs(audit->columns.centre[j] * audit->w[j * k + output]);
    for (int64_t i = output; i < audit_predictors(audit); i += k) {
        audit->z[i] = (Real)intercept + (offset ? offset[i] : 0);
        audit->z_size[i] = shared + (offset ? fabs(offset[i]) : 0);
    }
    for (int32_t j = 0; j < audit->columns.count; j++) {
        double w = audit->w[j * k + output];
        Column column = w != 0 ? columns_at(&audit->columns, j) : (Column){0};
        for (int32_t e = 0; e < column.count; e++) {
            int64_t i = column_row(column, e) * k + output;
            audit->z[i] += (Real)column.value[e] * w;
            audit->z_size[i] += fabs(column.value[e] * w);
        }
    }
}

/* The most that the slope can differ from u, near z. It only grows with z, so two ends bound it. */
static double slope_distance(const Audit *audit, LossCell cell, Real doubt, double u)
{
    double low, high;
    Real ends[] = {*cell.z - doubt, *cell.z + doubt};
    audit->loss->slope((LossCell){cell.spec, cell.y, &ends[0], 1}, &low);
    audit->loss->slope((LossCell){cell.spec, cell.y, &ends[1], 1}, &high);
    return fmax(fabs(low - u), fabs(high - u));
}

Real audit_sensitivity(const Audit *audit, int64_t i, const double *sizes, double share,
                       const double *u)
{
    LossCell cell = audit_cell(audit, i);
    double curvature = audit->loss->curvature, sum = 0;
    if (curvature == 0 || isinf(curvature))
        return share * *sizes * slope_distance(audit, cell, share * *sizes, u ? *u : 0);
    audit->loss->slope(cell, audit->cell_u);
    for (int32_t c = 0; c < cell.width; c++) {
        double doubt = share * sizes[c];
        sum += doubt * (fabs(audit->cell_u[c] - (u ? u[c] : 0)) + curvature * doubt);
    }
    return sum;
}

static void add_loss(Audit *audit)
{
    for (int64_t i = 0; i < audit_predictors(audit); i += audit_cell_width(audit)) {
        LossCell cell = audit_cell(audit, i);
        double v = audit_weight(audit, i);
        if (v == 0)
            continue;
        audit->objective += v * audit->loss->value(cell);
        audit->rounding += v * audit_sensitivity(audit, i, audit->z_size + i, ROUNDING, NULL);
        if (audit->loss->cancelling)
            audit->rounding += v * ROUNDING * audit->loss->cancelling(cell);
    }
}

static void add_separable(Audit *audit)
{
    const TwinConcave *concave = audit->penalty->concave;
    for (int64_t i = 0; i < audit_coefficients(audit); i++) {
        Real w = fabs(audit->w[i]);
        if (w == 0)
            continue;
        int32_t j = (int32_t)(i / audit->outputs);
        Share share = audit_share(audit, j);
        audit->objective += share.l1 * w + share.l2 * w * w / 2;
        if (concave)
            audit->objective += concave->value(audit->columns.scale[j] * w,
                                               audit_concave_lambda(audit, j), audit->gamma);
    }
}

static void add_term(Audit *audit, AuditTerm *term)
{
    const NormTerm *norm = &term->norm;
    const TwinTransform *transform = norm->twin->transform;
    int64_t k = audit->outputs;
    Real magnitudes = 0;
    memset(term->image, 0, (size_t)(norm->rows * k) * sizeof(double));
    for (int32_t j = 0; j < norm->features; j++) {
        ColumnBuffer buffer;
        Column column = transform ? transform->column(norm, j, &buffer) : (Column){0};
        for (int32_t c = 0; c < k; c++) {
            double x = audit->columns.scale[j] * audit->w[j * k + c];
            if (!transform)
                term->image[j * k + c] = x;
            for (int32_t e = 0; e < column.count; e++) {
                term->image[column_row(column, e) * k + c] += column.value[e] * x;
                magnitudes += fabs(column.value[e] * x);
            }
        }
    }
    term->value = norm->twin->norm->value(norm, term->image);
    term->rounding = norm->weight * ROUNDING * magnitudes;
    audit->objective += norm->weight * term->value;
    audit->rounding += term->rounding;
}

bool audit_primal(Audit *audit, Error *error)
{
    spread_coefficients(audit);
    if (!check_limits(audit, error) || !check_sets(audit, error))
        return false;
    for (int32_t c = 0; c < audit->outputs; c++)
        predict_output(audit, c);
    audit->objective = audit->rounding = 0;
    add_loss(audit);
    audit->loss_value = audit->objective;
    add_separable(audit);
    for (int t = 0; t < audit->term_count; t++)
        add_term(audit, &audit->terms[t]);
    Real summands = (Real)audit_predictors(audit) + audit->fit->nonzeros;
    double deviations = audit->spec.standardize ? ALLOWANCE : 0; /* a variance can cancel */
    audit->rounding +=
        (ROUNDING + deviations + summands * DBL_EPSILON) * audit->objective + DBL_MIN;
    return isfinite((double)(audit->objective + audit->rounding)) ||
           REJECT(error, "the objective is not finite");
}

/* Only the predictors' own size counts here, which cancelling coefficients cannot inflate. */
bool audit_objective_is_negligible(const Audit *audit)
{
    const double *offset = audit->samples->offset;
    Real noise = 0;
    for (int64_t i = 0; i < audit_predictors(audit) && !audit->loss->couples_classes; i++) {
        double size = (double)fabsl(audit->z[i]) + (offset ? fabs(offset[i]) : 0);
        size += isinf(audit->loss->curvature); /* exp(z) is rounded, however small z is */
        if (audit_weight(audit, i) > 0)
            noise += audit_weight(audit, i) * audit_sensitivity(audit, i, &size, ROUNDING, NULL);
    }
    return audit->objective <= noise + DBL_MIN;
}
