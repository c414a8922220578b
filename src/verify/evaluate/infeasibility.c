/* The residual allowed in q grows with the dual vectors, so huge vectors that cancel could excuse
 * any violation. The residual e beyond what the data's magnitudes allow therefore has a cost:
 * sum_j |e_j w_j|, plus the fraction of the loss that it could leave unexplained.
 *
 * Among collinear features that fraction can be large for a small e. A change of relative size r in
 * the dual point can remove e only if r^2 >= e' M^-1 e, where
 *
 *     M = |u|^2 X'VX + sum_t weight_t^2 s D_t' D_t s + A' diag(m^2) A + diag(slack^2),
 *
 * and r^2 is the fraction. Every direction d shows that r^2 >= (e'd)^2 / d'Md, and conjugate
 * gradients supply the directions. So this is an estimate from below, and not a bound. */
#include "verify/evaluate/evaluate.h"

#include <string.h>

#include "base/scalar.h"
#include "verify/evaluate/cg.h"
#include "verify/evaluate/linear.h"
#include "verify/evaluate/separable.h"

enum { MOST_DIRECTIONS = 100 };

/* The reduction of the squared residual that ends the search, far beyond extended precision. Later
 * directions shrink until X d underflows, and would then pass for collinear. */
static const double EXHAUSTED = 1e-60;

/* As a share of the largest multiplier. */
static const double LEAST_ROOM = 1e-7;

typedef struct {
    Real *image;   /* D (s d) */
    Real fraction; /* the greatest so far */
    int32_t output;
    double least_room; /* of a multiplier that is not 0 */
} Estimate;

static Real corrected_q(const Checker *checker, int64_t i, Real q)
{
    return scalar_correct(scalar_penalty_with_balls(checker, (int32_t)(i / checker->outputs)),
                          checker->w[i], q,
                          checker->q_magnitude[i] + fabs(checker->multipliers.simplex));
}

static double constraint_radius(const Spec *spec)
{
    return spec->simplex ? 1 : fmin(spec->l1_ball, spec->l2_ball);
}

/* A change in q of this size costs about the objective. The last term keeps the fraction that
 * rounding alone explains well below VERIFY_INFEASIBILITY_COST. */
static Real slack_of(const Checker *checker, int64_t i, Real corrected)
{
    ScalarPenalty h = scalar_penalty_with_balls(checker, (int32_t)(i / checker->outputs));
    Real room = fmin(h.limits.upper - h.limits.lower, constraint_radius(&checker->spec));
    Real explained =
        fabsl(corrected) + VERIFY_FEASIBILITY * checker->data_magnitude[i] + checker->q_rounding[i];
    return h.l1 + sqrtl(h.l2 * checker->loss_value) + checker->loss_value / room +
           2 * explained * sqrtl(checker->columns.count / VERIFY_INFEASIBILITY_COST);
}

static Real terms_diagonal(const Checker *checker, int32_t j)
{
    Real sum = 0;
    for (const NormTerm *term = checker->terms; term < checker->terms + checker->term_count;
         term++) {
        ColumnBuffer buffer;
        Column column = norm_column(term, j, &buffer);
        for (int32_t e = 0; e < column.count; e++)
            sum += powl((Real)term->weight * checker->columns.scale[j] * column.value[e], 2);
    }
    return sum;
}

/* How far a multiplier may move. One that is mere rounding beside the largest may vanish at no
 * cost, so it does not count by its own size. */
static Real multiplier_room(const Checker *checker, const Estimate *estimate, int64_t row)
{
    double m = fabs(checker->linear[row * checker->outputs + estimate->output]);
    return m > 0 ? fmax(m, estimate->least_room) : 0;
}

static Real linear_diagonal(const Checker *checker, const Estimate *estimate, int32_t j)
{
    Column column = checker_linear_column(checker, j);
    Real sum = 0;
    for (int32_t e = 0; e < column.count; e++)
        sum += powl(column.value[e] * multiplier_room(checker, estimate, column_row(column, e)), 2);
    return sum;
}

/* A feature that its limits fix has an infinite slack, and takes no part. */
static void add_unknowns(CheckerCg *cg, int32_t output)
{
    const Checker *checker = cg->checker;
    for (int32_t j = 0; j < checker->columns.count; j++) {
        int64_t i = (int64_t)j * checker->outputs + output;
        Real q = (Real)checker->q[i] - checker->multipliers.simplex,
             corrected = corrected_q(checker, i, q);
        checker_cg_add_unknown(cg, j, q - corrected, powl(slack_of(checker, i, corrected), 2),
                               terms_diagonal(checker, j) +
                                   linear_diagonal(checker, cg->context, j));
    }
}

/* Adds A' diag(m^2) A times the direction, and returns its curvature. */
static Real add_linear_product(const CheckerCg *cg)
{
    const Checker *checker = cg->checker;
    const Estimate *estimate = cg->context;
    int64_t k = checker->outputs, rows = checker_linear_count(checker) / k;
    Real *image = estimate->image, curvature = 0;
    memset(image, 0, (size_t)rows * sizeof *image);
    for (const Unknown *x = cg->first; x < cg->end; x++) {
        Column column = checker_linear_column(checker, x->column);
        for (int32_t e = 0; e < column.count; e++)
            image[column_row(column, e)] += column.value[e] * x->direction;
    }
    for (int64_t r = 0; r < rows; r++) {
        Real weight2 = powl(multiplier_room(checker, estimate, r), 2);
        curvature += weight2 * image[r] * image[r];
        image[r] *= weight2;
    }
    for (Unknown *x = cg->first; x < cg->end; x++) {
        Column column = checker_linear_column(checker, x->column);
        for (int32_t e = 0; e < column.count; e++)
            x->product += column.value[e] * image[column_row(column, e)];
    }
    return curvature;
}

/* B = sum_t weight_t^2 s D_t' D_t s + A' diag(m^2) A */
static Real add_terms_product(const CheckerCg *cg)
{
    const Checker *checker = cg->checker;
    const double *s = checker->columns.scale;
    Real *image = ((Estimate *)cg->context)->image, curvature = add_linear_product(cg);
    for (const NormTerm *term = checker->terms; term < checker->terms + checker->term_count;
         term++) {
        Real weight2 = (Real)term->weight * term->weight;
        ColumnBuffer buffer;
        memset(image, 0, (size_t)term->rows * sizeof *image);
        for (const Unknown *x = cg->first; x < cg->end; x++) {
            Column column = norm_column(term, x->column, &buffer);
            for (int32_t e = 0; e < column.count; e++)
                image[column_row(column, e)] += column.value[e] * (s[x->column] * x->direction);
        }
        for (Unknown *x = cg->first; x < cg->end; x++) {
            Column column = norm_column(term, x->column, &buffer);
            for (int32_t e = 0; e < column.count; e++)
                x->product +=
                    weight2 * s[x->column] * column.value[e] * image[column_row(column, e)];
        }
        for (int64_t row = 0; row < term->rows; row++)
            curvature += weight2 * image[row] * image[row];
    }
    return curvature;
}

static bool record_direction(const CheckerCg *cg, Real length, Real curvature)
{
    Estimate *estimate = cg->context;
    Real along = 0;
    (void)length;
    for (const Unknown *x = cg->first; x < cg->end; x++)
        along += x->rhs * x->direction;
    estimate->fraction = real_max(estimate->fraction, along * along / curvature);
    return true;
}

/* Raises `fraction` to the greatest r^2 that a direction shows. */
static bool add_collinear_fraction(const Checker *checker, Real *fraction, Error *error)
{
    int64_t rows = checker_linear_count(checker);
    for (int t = 0; t < checker->term_count; t++)
        rows = max_int(rows, checker->terms[t].rows);
    SCOPED_ARENA(arena);
    Estimate estimate = {ALLOC(&arena, Real, rows), .fraction = *fraction};
    for (int64_t i = 0; i < checker_linear_count(checker); i++)
        estimate.least_room = fmax(estimate.least_room, LEAST_ROOM * fabs(checker->linear[i]));
    CheckerCg cg = {checker, .weights = row_values(&checker->columns, checker->columns.v),
                    .add_product = add_terms_product, .on_step = record_direction,
                    .context = &estimate};
    bool ok = checker_cg_allocate(&cg, &arena, error);
    for (int64_t i = 0; i < checker_predictors(checker); i++)
        cg.factor += checker_weight(checker, i) * powl(checker->u[i], 2);
    for (int32_t output = 0; ok && output < checker->outputs; output++) {
        estimate.output = output;
        add_unknowns(&cg, output);
        checker_cg_run(&cg, MOST_DIRECTIONS, EXHAUSTED);
    }
    *fraction = estimate.fraction;
    return ok;
}

/* e: the largest residual that the checker's rounding of q admits, less the data's allowance. */
static Real excess_residual(const Checker *checker, int64_t i)
{
    Real q = (Real)checker->q[i] - checker->multipliers.simplex;
    Real low = q - checker->q_rounding[i], high = q + checker->q_rounding[i];
    Real moved = real_max(corrected_q(checker, i, low) - low, high - corrected_q(checker, i, high));
    return real_max(moved - VERIFY_FEASIBILITY * checker->data_magnitude[i], 0);
}

/* Where a limit or a ridge keeps the conjugate finite at q itself, correcting q only saves its
 * slope there times the residual. INFINITY where q needs its correction. */
static Real slope_of_conjugate(const Checker *checker, int64_t i)
{
    ScalarPenalty h = scalar_penalty_with_balls(checker, (int32_t)(i / checker->outputs));
    Real q = (Real)checker->q[i] - checker->multipliers.simplex, most = 0;
    for (int side = -1; side <= 1; side += 2) {
        Real excess = real_soft_threshold(q + side * checker->q_rounding[i], h.l1);
        most = real_max(most, fabsl(span_project(h.limits, excess == 0 ? 0 : excess / h.l2)));
    }
    return most;
}

bool checker_infeasibility_cost(const Checker *checker, Real *cost, Error *error)
{
    Real total = 0, scaled = 0, data = 0;
    *cost = 0;
    bool has_vectors = checker->term_count > 0 || checker->spec.linear.matrix;
    for (int64_t i = 0; has_vectors && i < checker_coefficients(checker); i++) {
        Real residual = excess_residual(checker, i),
             s = checker->columns.scale[i / checker->outputs];
        *cost += residual * fabs(checker->w[i]);
        Real saved = residual > 0 ? residual * slope_of_conjugate(checker, i) : 0;
        if (saved <= VERIFY_FEASIBILITY * checker->loss_value) {
            *cost += saved;
            residual = 0;
        }
        total += residual;
        /* A multiplier's rounding is no share of the data. Only the directions can judge it. */
        bool has_multiplier = checker->samples->x && checker_linear_magnitude(checker, i) > 0;
        scaled += s > 0 && !has_multiplier ? residual / s : 0;
        data += s > 0 ? checker->data_magnitude[i] / s : 0;
    }
    if (total == 0 || data == 0)
        return true;
    Real fraction = scaled / data;
    if (checker->samples->x && !add_collinear_fraction(checker, &fraction, error))
        return false;
    *cost += real_min(checker->loss_value * real_min(fraction, 1),
                      total * constraint_radius(&checker->spec));
    return true;
}
