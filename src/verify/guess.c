/* A dual point from the model alone: the loss's slope, balanced for the intercept, with multipliers
 * and dual vectors read off the optimality conditions, and all scaled into the feasible set. It is
 * then checked like any other. */
#include <string.h>

#include "verify/audit.h"

enum { BALANCING_SWEEPS = 1000 };

/* Within this share of its radius, the model counts as on a ball's surface. */
static const double ON_SURFACE = 1 - 1e-3;

void audit_take_slopes(Audit *audit)
{
    memset(audit->u, 0, (size_t)audit_predictors(audit) * sizeof(double));
    for (int64_t i = 0; i < audit_predictors(audit); i += audit_cell_width(audit))
        if (audit_weight(audit, i) > 0)
            audit->loss->slope(audit_cell(audit, i), audit->u + i);
}

/* Shrinks the heavier sign. Every domain holds 0, so u stays in it. */
static void balance_signs(Audit *audit, int32_t output)
{
    Real mass[2] = {0, 0};
    for (int64_t i = output; i < audit_predictors(audit); i += audit->outputs)
        mass[audit->u[i] > 0] += audit_weight(audit, i) * fabs(audit->u[i]);
    for (int64_t i = output; i < audit_predictors(audit); i += audit->outputs)
        if (audit->u[i] != 0 && mass[audit->u[i] > 0] > mass[audit->u[i] < 0])
            audit->u[i] *= (double)(mass[audit->u[i] < 0] / mass[audit->u[i] > 0]);
}

static int64_t class_of(const Audit *audit, int64_t i)
{
    const double *y = audit->samples->y + i - i % audit->outputs;
    int64_t c = 0;
    while (y[c] == 0)
        c++;
    return c;
}

/* Scales the rows of each class, so that as much of u flows into a class as out of it. The factors
 * are the stationary distribution of those flows. */
static bool balance_classes(Audit *audit, Error *error)
{
    int64_t k = audit->outputs;
    Arena arena = {0};
    Real *flow = ALLOC(&arena, Real, k * (k + 1)), largest = 0;
    if (!flow)
        return FAIL_MEMORY(error);
    Real *factor = flow + k * k;
    for (int64_t i = 0; i < audit_predictors(audit); i++)
        flow[class_of(audit, i) * k + i % k] += audit_weight(audit, i) * audit->u[i];
    for (int sweep = 0; sweep < BALANCING_SWEEPS; sweep++)
        for (int64_t c = 0; c < k; c++) {
            Real inflow = 0;
            for (int64_t from = 0; from < k; from++)
                inflow += from == c ? 0 : factor[from] * flow[from * k + c];
            factor[c] = sweep == 0 || flow[c * k + c] == 0 ? 1 : -inflow / flow[c * k + c];
        }
    for (int64_t c = 0; c < k; c++)
        largest = real_max(largest, factor[c]);
    for (int64_t i = 0; i < audit_predictors(audit); i++)
        audit->u[i] *= (double)(factor[class_of(audit, i)] / largest);
    arena_free(&arena);
    return true;
}

static bool balance(Audit *audit, Error *error)
{
    if (audit->spec.intercept && audit->loss->couples_classes)
        return balance_classes(audit, error);
    for (int32_t c = 0; c < audit->outputs && audit->spec.intercept; c++)
        balance_signs(audit, c);
    return true;
}

/* What the separable part's slopes leave of q. */
static Real unexplained(const Audit *audit, int64_t i)
{
    Share share = audit_share(audit, (int32_t)(i / audit->outputs));
    return audit->q[i] - span_nearest(share_slopes(share, audit->w[i]), audit->q[i]);
}

static SetDuals guess_sets(const Audit *audit)
{
    const Spec *spec = &audit->spec;
    Real highest = -INFINITY, largest = 0, along = 0;
    for (int64_t i = 0; i < audit_coefficients(audit); i++) {
        Share share = audit_share(audit, (int32_t)(i / audit->outputs));
        highest = real_max(highest, audit->q[i] - share_slopes(share, audit->w[i]).upper);
        largest = real_max(largest, fabsl(unexplained(audit, i)));
        along += unexplained(audit, i) * audit->w[i];
    }
    if (spec->simplex)
        return (SetDuals){.simplex = isinf(highest) ? 0 : (double)highest};
    if (audit->w_l1 >= ON_SURFACE * spec->l1_ball)
        return (SetDuals){.l1_ball = (double)largest};
    if (sqrtl(audit->w_squares) >= ON_SURFACE * spec->l2_ball && along > 0)
        return (SetDuals){.l2_ball = (double)(along / audit->w_squares)};
    return (SetDuals){0};
}

/* Solves s D'a = what is left of q, where that is easy: D = I or has orthonormal rows, so that
 * a = D (rest / s); or column j ends in row j, so that substitution does it. */
static void guess_vector(const Audit *audit, AuditTerm *term)
{
    const NormTerm *norm = &term->norm;
    const TwinTransform *transform = norm->twin->transform;
    int64_t k = audit->outputs;
    for (int64_t i = 0; i < audit_coefficients(audit); i++) {
        int32_t j = (int32_t)(i / k), c = (int32_t)(i % k);
        Real rest =
            audit->columns.scale[j] > 0 ? unexplained(audit, i) / audit->columns.scale[j] : 0;
        ColumnBuffer buffer;
        Column column = transform ? transform->column(norm, j, &buffer) : (Column){0};
        if (!transform) {
            term->a[i] = (double)rest;
        } else if (transform == &TWIN_HAAR) {
            for (int32_t e = 0; e < column.count; e++)
                term->a[column_row(column, e) * k + c] += (double)(column.value[e] * rest);
        } else if (column.count && column_row(column, column.count - 1) == j) {
            for (int32_t e = 0; e < column.count - 1; e++)
                rest -= (Real)column.value[e] * term->a[column_row(column, e) * k + c];
            term->a[i] = (double)(rest / column.value[column.count - 1]);
        }
    }
}

static void guess_terms(Audit *audit)
{
    for (AuditTerm *term = audit->terms; term < audit->terms + audit->term_count; term++) {
        memset(term->a, 0, (size_t)(term->norm.rows * audit->outputs) * sizeof(double));
        if (term->norm.weight > 0) {
            guess_vector(audit, term);
            audit_subtract_term(audit, term);
        }
    }
}

/* The largest factor, up to 1, that brings the point within every bound that is not 0. */
static Real feasible_factor(const Audit *audit)
{
    Real factor = 1;
    for (const AuditTerm *term = audit->terms; term < audit->terms + audit->term_count; term++) {
        const NormTerm *norm = &term->norm;
        if (norm->weight > 0)
            factor = real_min(factor,
                              norm->weight / norm->twin->norm->dual(norm, term->a, norm->weight));
    }
    for (int64_t i = 0; i < audit_coefficients(audit) && audit->sets.l2_ball == 0; i++) {
        Share share = audit_share(audit, (int32_t)(i / audit->outputs));
        share.l1 += audit->sets.l1_ball;
        Real q = audit->q[i] - audit->sets.simplex, inside = span_nearest(share_domain(share), q);
        if (inside != q && inside != 0)
            factor = real_min(factor, inside / q);
    }
    return factor;
}

static void scale_all(double *values, int64_t count, double factor)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = factor == 0 ? 0 : factor * values[i];
}

static void scale_point(Audit *audit, double factor)
{
    scale_all(audit->u, audit_predictors(audit), factor);
    scale_all(audit->u_sum, audit->outputs, factor);
    scale_all(audit->q, audit_coefficients(audit), factor);
    scale_all(audit->q_size, audit_coefficients(audit), factor);
    scale_all(&audit->sets.simplex, 1, factor);
    for (AuditTerm *term = audit->terms; term < audit->terms + audit->term_count; term++)
        scale_all(term->a, term->norm.rows * audit->outputs, factor);
}

/* No loss or penalty is negative, so the objective itself always bounds the gap. */
bool audit_guess_gap(Audit *audit, Real *gap, Error *error)
{
    if (!balance(audit, error))
        return false;
    audit_correlate(audit);
    guess_terms(audit);
    audit->sets = guess_sets(audit);
    scale_point(audit, (double)feasible_factor(audit));
    Error infeasible;
    if (!audit_gap(audit, gap, &infeasible) || !(*gap <= audit->objective))
        *gap = audit->objective;
    return true;
}
