/* From a certificate's entry to the dual point at hand. */
#include <string.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "verify/audit.h"

/* The true class takes minus the sum of the others. Returns by how much that changed it. */
static double balance_classes(const double *y, double *u, int32_t classes)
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

static double finite_size(Span span)
{
    return fmax(isfinite(span.lower) ? -span.lower : 0, isfinite(span.upper) ? span.upper : 0);
}

static double mean_size(const Audit *audit, const double *u, int64_t first, int64_t step)
{
    Real sum = 0;
    for (int64_t i = first; i < audit_predictors(audit); i += step)
        sum += audit_weight(audit, i) * fabs(u[i]);
    return (double)sum;
}

/* What lies just outside the loss's domain is moved onto it. Rows of weight 0 have no say. */
static bool admit_u(Audit *audit, const double *given, Error *error)
{
    const double *y = audit->samples->y;
    double typical = mean_size(audit, given, 0, 1);
    int64_t k = audit->outputs;
    for (int32_t row = 0; row < audit->samples->rows; row++) {
        double v = audit->columns.v[row];
        for (int64_t i = row * k; i < (row + 1) * k; i++) {
            Span domain = audit->loss->domain(&audit->spec, y[i]);
            audit->u[i] = v > 0 ? (double)span_nearest(domain, given[i]) : 0;
            if (v > 0 && audit->u[i] != given[i] &&
                !(fabs(audit->u[i] - given[i]) <= ALLOWANCE * (finite_size(domain) + typical)))
                return REJECT(error,
                              "the dual point is infeasible: in row %d, %.17g is outside [%g, %g]",
                              row + 1, given[i], domain.lower, domain.upper);
        }
        if (audit->loss->couples_classes &&
            !(balance_classes(y + row * k, audit->u + row * k, audit->outputs) <= ALLOWANCE))
            return REJECT(error, "the dual point is infeasible: row %d does not sum to 0", row + 1);
    }
    return true;
}

/* Sets v u, or with `sizes` its magnitudes. A solver's errors in u go by its typical size, so the
 * mean of |u| is added to each |u_i|. */
static RowValues weigh_output(const Audit *audit, int32_t output, bool sizes)
{
    double typical = sizes ? mean_size(audit, audit->u, output, audit->outputs) : 0;
    for (int64_t i = 0; i < audit->samples->rows; i++) {
        double u = audit->u[i * audit->outputs + output];
        audit->row_work[i] = audit->columns.v[i] * (sizes ? fabs(u) + typical : u);
    }
    return row_values(&audit->columns, audit->row_work);
}

static bool is_settled(const Audit *audit, int32_t j)
{
    bool settled = audit->term_count == 0 && !audit->spec.simplex;
    double l1 = audit_share(audit, j).l1;
    for (int64_t c = 0, i = (int64_t)j * audit->outputs; c < audit->outputs; c++, i++)
        settled &= audit->w[i] == 0 && fabs(audit->q[i]) < l1;
    return settled;
}

/* An entry in extended precision costs about as much as 8 in a kernel. */
static int threads_for_pass(const Audit *audit)
{
    const Matrix *x = audit->samples->x;
    return threads_for(8.0 * (double)(x ? matrix_entries(x) : audit->columns.count));
}

void audit_correlate(Audit *audit)
{
    const Columns *columns = &audit->columns;
    int64_t k = audit->outputs;
    for (int32_t c = 0; c < k; c++) {
        RowValues r = weigh_output(audit, c, false);
        audit->u_sum[c] = (double)r.total;
#pragma omp parallel for schedule(static, 64) num_threads(threads_for_pass(audit))
        for (int32_t j = 0; j < columns->count; j++)
            audit->q[j * k + c] = (double)-columns_dot(columns, j, &r);
    }
    for (int32_t j = 0; j < columns->count; j++)
        audit->settled[j] = is_settled(audit, j);
    for (int32_t c = 0; c < k; c++) {
        RowValues r = weigh_output(audit, c, true);
        audit->u_size[c] = (double)r.total;
#pragma omp parallel for schedule(static, 64) num_threads(threads_for_pass(audit))
        for (int32_t j = 0; j < columns->count; j++)
            if (!audit->settled[j])
                audit->q_size[j * k + c] = (double)columns_absolute_dot(columns, j, &r);
    }
}

void audit_subtract_term(Audit *audit, const AuditTerm *term)
{
    const NormTerm *norm = &term->norm;
    int64_t k = audit->outputs;
    double typical = 0;
    for (int64_t i = 0; i < norm->rows * k; i++)
        typical += fabs(term->a[i]) / (double)(norm->rows * k);
    for (int32_t j = 0; j < norm->features; j++) {
        ColumnBuffer buffer;
        Column column = norm_column(norm, j, &buffer);
        for (int32_t c = 0; c < k; c++) {
            Real sum = 0, size = 0;
            for (int32_t e = 0; e < column.count; e++) {
                double a = term->a[column_row(column, e) * k + c];
                sum += (Real)column.value[e] * a;
                size += fabs(column.value[e]) * (fabs(a) + typical);
            }
            audit->q[j * k + c] -= (double)(audit->columns.scale[j] * sum);
            audit->q_size[j * k + c] += (double)(audit->columns.scale[j] * size);
            audit->q_doubt[j * k + c] += DBL_EPSILON * fabs(audit->q[j * k + c]) +
                                         (double)(LDBL_EPSILON * audit->columns.scale[j] * size);
        }
    }
}

/* Where D = I, a vector lists every feature, or only those whose columns are not empty. */
static bool admit_vector(const Audit *audit, AuditTerm *term, const TermDual *given, Error *error)
{
    const Columns *columns = &audit->columns;
    const NormTerm *norm = &term->norm;
    int64_t k = audit->outputs, rows = norm->twin->transform ? norm->rows : norm->data_features;
    bool occupied_only = given->count != rows * k && !norm->twin->transform && columns->source &&
                         given->count == audit->samples->x->columns * k;
    if (given->count != rows * k && !occupied_only)
        return REJECT(error, "the dual vector of %s has %lld numbers, not %lld", norm->twin->name,
                      (long long)given->count, (long long)(rows * k));
    for (int32_t j = 0; j < norm->rows; j++) {
        int32_t from = occupied_only ? columns->source[j] : columns_feature(columns, j);
        for (int32_t c = 0; c < k; c++)
            term->a[j * k + c] = from < 0 ? 0 : given->values[from * k + c];
    }
    return true;
}

/* a = q / s, with each q shrunk by this share of its magnitudes. */
static void take_q(const Audit *audit, AuditTerm *term, double share)
{
    for (int64_t i = 0; i < audit_coefficients(audit); i++) {
        double s = audit->columns.scale[i / audit->outputs];
        term->a[i] = s > 0 ? (double)(real_shrink(audit->q[i], share * audit->q_size[i]) / s) : 0;
    }
}

/* Scales a into its ball, if that moves no q by more than half its allowance. */
static bool scale_into_ball(const Audit *audit, AuditTerm *term)
{
    const NormTerm *norm = &term->norm;
    Real length = norm->twin->norm->dual(norm, term->a, norm->weight);
    if (length <= norm->weight)
        return true;
    double cut = (double)(1 - norm->weight / length);
    for (int64_t i = 0; i < audit_coefficients(audit); i++)
        if (!(cut * fabs(term->a[i]) * audit->columns.scale[i / audit->outputs] <=
              ALLOWANCE / 2 * audit->q_size[i]))
            return false;
    for (int64_t i = 0; i < audit_coefficients(audit); i++)
        term->a[i] *= (double)(norm->weight / length);
    return true;
}

/* The vector takes all of q, but for what rounding put outside its ball. */
static void absorb(const Audit *audit, AuditTerm *term)
{
    const double shares[] = {0, ROUNDING, ALLOWANCE / 2};
    for (int attempt = 0; attempt < COUNT_OF(shares); attempt++) {
        take_q(audit, term, shares[attempt]);
        if (scale_into_ball(audit, term))
            return;
    }
}

/* A missing vector is 0, except that a lone norm with D = I takes all of q. */
static bool admit_terms(Audit *audit, const Proof *proof, Error *error)
{
    int used = 0;
    for (AuditTerm *term = audit->terms; term < audit->terms + audit->term_count; term++) {
        const TermDual *given = proof->terms;
        while (given < proof->terms + proof->term_count && given->term != term->norm.position)
            given++;
        if (given < proof->terms + proof->term_count) {
            used++;
            if (!admit_vector(audit, term, given, error))
                return false;
        } else if (audit->term_count == 1 && !term->norm.twin->transform) {
            absorb(audit, term);
        } else {
            memset(term->a, 0, (size_t)(term->norm.rows * audit->outputs) * sizeof(double));
        }
        audit_subtract_term(audit, term);
    }
    return used == proof->term_count ||
           REJECT(error, "the certificate has a dual vector for a term that the problem lacks");
}

/* On the simplex |w|_1 is the sum, so tau joins nu, and the two cannot cancel. */
static bool admit_sets(Audit *audit, const Proof *proof, Error *error)
{
    const Spec *spec = &audit->spec;
    if (!isfinite(proof->simplex) || !(proof->l1_ball >= 0) || !(proof->l2_ball >= 0) ||
        (proof->simplex != 0 && !spec->simplex) || (proof->l1_ball != 0 && isinf(spec->l1_ball)) ||
        (proof->l2_ball != 0 && isinf(spec->l2_ball)))
        return REJECT(error,
                      "the dual point is infeasible: a multiplier is negative, or has no set");
    audit->sets = spec->simplex ? (SetDuals){proof->simplex + proof->l1_ball, 0, proof->l2_ball}
                                : (SetDuals){0, proof->l1_ball, proof->l2_ball};
    return true;
}

bool audit_admit(Audit *audit, const Claim *claim, Error *error)
{
    if (!claim->proof.u)
        return REJECT(error, "the certificate has no dual point for it");
    if (claim->rows != audit->samples->rows || claim->outputs != audit->outputs)
        return REJECT(error, "the dual point is %lld x %d, but the data's targets are %d x %d",
                      (long long)claim->rows, claim->outputs, audit->samples->rows, audit->outputs);
    if (!admit_u(audit, claim->proof.u, error) || !admit_sets(audit, &claim->proof, error))
        return false;
    audit_correlate(audit);
    size_t bytes = (size_t)audit_coefficients(audit) * sizeof(double);
    memcpy(audit->data_size, audit->q_size, bytes);
    memset(audit->q_doubt, 0, bytes);
    return admit_terms(audit, &claim->proof, error);
}
