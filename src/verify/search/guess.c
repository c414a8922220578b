/* Rescales u to meet the intercept's equality, reads the multipliers and dual vectors off the KKT
 * conditions, and scales the whole into the feasible set. */
#include "verify/search/guess.h"

#include <string.h>

#include "verify/evaluate/evaluate.h"
#include "verify/evaluate/separable.h"

enum { BALANCING_SWEEPS = 1000 };

/* Within this share of its radius, the model counts as on a ball's surface. */
static const double ON_SURFACE = 1 - 1e-3;

/* Makes sum v u = 0 by shrinking the entries of the sign with the larger sum. Every domain is an
 * interval that holds 0, so u stays in it. */
static void balance_signs(Checker *checker, int32_t output)
{
    Real mass[2] = {0, 0};
    for (int64_t i = output; i < checker_predictors(checker); i += checker->outputs)
        mass[checker->u[i] > 0] += checker_weight(checker, i) * fabs(checker->u[i]);
    for (int64_t i = output; i < checker_predictors(checker); i += checker->outputs)
        if (checker->u[i] != 0 && mass[checker->u[i] > 0] > mass[checker->u[i] < 0])
            checker->u[i] *= (double)(mass[checker->u[i] < 0] / mass[checker->u[i] > 0]);
}

static int64_t class_of(const Checker *checker, int64_t i)
{
    const double *y = checker->samples->y + i - i % checker->outputs;
    int64_t c = 0;
    while (y[c] == 0)
        c++;
    return c;
}

/* Makes sum v u = 0 in every class, by a factor for the rows of each true class. With flow[a][b] =
 * sum v u_b over the rows of class a, the factors solve factor' flow = 0, as the stationary
 * distribution of a Markov chain does. Gauss-Seidel sweeps find them. */
static bool balance_classes(Checker *checker, Error *error)
{
    int64_t k = checker->outputs;
    SCOPED_ARENA(arena);
    Real *flow = ALLOC(&arena, Real, k * (k + 1)), largest = 0;
    if (!flow)
        return FAIL_MEMORY(error);
    Real *factor = flow + k * k;
    for (int64_t i = 0; i < checker_predictors(checker); i++)
        flow[class_of(checker, i) * k + i % k] += checker_weight(checker, i) * checker->u[i];
    for (int sweep = 0; sweep < BALANCING_SWEEPS; sweep++)
        for (int64_t c = 0; c < k; c++) {
            Real inflow = 0;
            for (int64_t from = 0; from < k; from++)
                inflow += from == c ? 0 : factor[from] * flow[from * k + c];
            factor[c] = sweep == 0 || flow[c * k + c] == 0 ? 1 : -inflow / flow[c * k + c];
        }
    for (int64_t c = 0; c < k; c++)
        largest = real_max(largest, factor[c]);
    for (int64_t i = 0; i < checker_predictors(checker); i++)
        checker->u[i] *= (double)(factor[class_of(checker, i)] / largest);
    return true;
}

/* q less its projection onto the subdifferential of h at w. */
static Real kkt_residual(const Checker *checker, int64_t i)
{
    ScalarPenalty h = scalar_penalty(checker, (int32_t)(i / checker->outputs));
    return checker->q[i] - span_project(scalar_subdifferential(h, checker->w[i]), checker->q[i]);
}

static Multipliers guess_multipliers(const Checker *checker)
{
    const Spec *spec = &checker->spec;
    Real highest = -INFINITY, largest = 0, along = 0;
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        ScalarPenalty h = scalar_penalty(checker, (int32_t)(i / checker->outputs));
        highest = real_max(highest, checker->q[i] - scalar_subdifferential(h, checker->w[i]).upper);
        largest = real_max(largest, fabsl(kkt_residual(checker, i)));
        along += kkt_residual(checker, i) * checker->w[i];
    }
    if (spec->simplex)
        return (Multipliers){.simplex = isinf(highest) ? 0 : (double)highest};
    if (checker->w_l1 >= ON_SURFACE * spec->l1_ball)
        return (Multipliers){.l1_ball = (double)largest};
    if (sqrtl(checker->w_squares) >= ON_SURFACE * spec->l2_ball && along > 0)
        return (Multipliers){.l2_ball = (double)(along / checker->w_squares)};
    return (Multipliers){0};
}

/* Solves s D'a = the KKT residual r, where that is easy. If D = I or has orthonormal rows, a = D (r
 * / s). If column j of D ends in row j, forward substitution does it. */
static void guess_vector(const Checker *checker, NormTerm *term)
{
    const LinearMap *transform = term->penalty->transform;
    int64_t k = checker->outputs;
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        int32_t j = (int32_t)(i / k), c = (int32_t)(i % k);
        Real rest = checker->columns.scale[j] > 0
                        ? kkt_residual(checker, i) / checker->columns.scale[j]
                        : 0;
        ColumnBuffer buffer;
        Column column = norm_column(term, j, &buffer);
        if (!transform || transform == &MAP_HAAR) {
            for (int32_t e = 0; e < column.count; e++)
                term->a[column_row(column, e) * k + c] += (double)(column.value[e] * rest);
        } else if (column.count && column_row(column, column.count - 1) == j) {
            for (int32_t e = 0; e < column.count - 1; e++)
                rest -= (Real)column.value[e] * term->a[column_row(column, e) * k + c];
            term->a[i] = (double)(rest / column.value[column.count - 1]);
        }
    }
}

static void guess_terms(Checker *checker)
{
    for (NormTerm *term = checker->terms; term < checker->terms + checker->term_count; term++) {
        memset(term->a, 0, (size_t)(term->rows * checker->outputs) * sizeof(double));
        if (term->weight > 0) {
            guess_vector(checker, term);
            checker_subtract_term(checker, term);
        }
    }
}

/* The largest factor up to 1 that meets the dual inequalities. No factor mends an equality. */
static Real feasible_factor(const Checker *checker)
{
    Real factor = 1;
    for (const NormTerm *term = checker->terms; term < checker->terms + checker->term_count; term++)
        if (term->weight > 0)
            factor = real_min(factor, term->weight / norm_dual(term));
    for (int64_t i = 0; i < checker_coefficients(checker) && checker->multipliers.l2_ball == 0;
         i++) {
        ScalarPenalty h = scalar_penalty_with_balls(checker, (int32_t)(i / checker->outputs));
        Real q = checker->q[i] - checker->multipliers.simplex,
             inside = span_project(scalar_conjugate_domain(h), q);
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

static void scale_point(Checker *checker, double factor)
{
    scale_all(checker->u, checker_predictors(checker), factor);
    checker->anchor_scale *= factor;
    scale_all(checker->u_sum, checker->outputs, factor);
    scale_all(checker->q, checker_coefficients(checker), factor);
    scale_all(checker->q_magnitude, checker_coefficients(checker), factor);
    scale_all(&checker->multipliers.simplex, 1, factor);
    for (NormTerm *term = checker->terms; term < checker->terms + checker->term_count; term++)
        scale_all(term->a, term->rows * checker->outputs, factor);
}

/* No loss or penalty is negative, so the objective itself always bounds the gap. */
bool search_guess_gap(Checker *checker, Real *gap, Error *error)
{
    bool coupled = checker->enclosed->couples_classes;
    if (checker->spec.intercept && coupled && !balance_classes(checker, error))
        return false;
    for (int32_t c = 0;
         checker->spec.intercept && !coupled && !checker->cox && c < checker->outputs; c++)
        balance_signs(checker, c);
    checker_correlate(checker);
    memset(checker->linear, 0, (size_t)checker_linear_count(checker) * sizeof(double));
    guess_terms(checker);
    checker->multipliers = guess_multipliers(checker);
    scale_point(checker, (double)feasible_factor(checker));
    Error infeasible;
    if (!checker_gap(checker, gap, &infeasible) || !(*gap <= checker->objective))
        *gap = checker->objective;
    return true;
}
