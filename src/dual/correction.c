#include "dual/correction.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "linalg/vector.h"

/* For a measured residual, the optimum is taken to be at most this many times as far from 0 as x.
 */
static const double REACH = 2;

void correction_add_residual(Repair *repair, const DualPoint *point, int64_t i, double residual,
                             double rounding)
{
    const Design *design = &point->problem->design;
    int64_t j = i / point->problem->outputs;
    repair->gap_correction += REACH * (residual + rounding) * fabs(point->x[i]);
    if (j < design->features && design->norm2[j] > 0)
        repair->residual = max_real(repair->residual, residual / sqrt(design->norm2[j]));
}

/* Large entries of a can cancel in D'a. That matters on the columns too short to explain it. Under
 * a constraint no equality is restored, so nothing else allows for that rounding. Otherwise the
 * repair has, but not where its residual came out as 0, which no check can confirm beyond extended
 * precision. */
static double for_terms(const DualPoint *point)
{
    const double entries_in_a_column = 4;
    const Problem *problem = point->problem;
    const Regulariser *g = &problem->regulariser;
    if (g->term_count == 0 || point->single_norm)
        return 0;
    double epsilon = regulariser_is_bounded(g) ? DBL_EPSILON : (double)LDBL_EPSILON;
    double rounding = entries_in_a_column * epsilon * vector_max_abs(point->a, g->term_size);
    double explained =
        VERIFY_FEASIBILITY * ranks_max(vector_max_abs(point->u, problem->predictors));
    double sum = 0;
    for (int64_t i = 0, k = problem->outputs; i < problem->design.features * k; i++)
        sum += fabs(point->x[i]) *
               max_real(rounding - explained * sqrt(problem->design.norm2[i / k]), 0);
    return sum;
}

/* Here |e| . |x| is a share of |m| . |C| |x|. As x meets the rows only to rounding, its objective
 * may also lie below the optimum by |m| times what it misses. */
static double for_linear_constraints(const DualPoint *point)
{
    const Polyhedron *p = point->problem->regulariser.linear;
    const double *m = dual_point_linear(point);
    double sum = 0;
    for (int64_t i = 0; i < polyhedron_size(p); i++)
        if (m[i] != 0) {
            Dot missed = polyhedron_violation(p, point->x, i);
            sum += fabs(m[i]) * (missed.sum + ROUNDING_FORMULA * missed.magnitude);
        }
    return sum;
}

double correction_total(const DualPoint *point, const Repair *repair)
{
    return repair->gap_correction + for_terms(point) + for_linear_constraints(point);
}

ResidualBound correction_residual(const Repair *repair, double scale)
{
    double largest = repair->residual * scale;
    return (ResidualBound){largest, largest > 0 ? repair->gap_correction / repair->residual : 0};
}

double correction_for_growth(ResidualBound *residual, const Problem *problem, const double *x)
{
    if (!(residual->largest > 0))
        return 0;
    double x_norm = 0, before = residual->x_norm;
    for (int64_t i = 0; i < (int64_t)problem->design.features * problem->outputs; i++)
        if (x[i] != 0)
            x_norm += fabs(x[i]) * sqrt(problem->design.norm2[i / problem->outputs]);
    if (!(x_norm > before && isfinite(x_norm)))
        return 0;
    residual->x_norm = x_norm;
    return residual->largest * (x_norm - before);
}

double correction_allowance(const Problem *problem, const double *x)
{
    return MOST_ALLOWANCES * ROUNDING_SUMS / DBL_EPSILON * problem_rounding_error(problem, x);
}
