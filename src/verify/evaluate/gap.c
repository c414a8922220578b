/* The gap is summed from Fenchel-Young gaps f(x) + f*(y) - x y: one for each row, coefficient, norm
 * and set. None is negative, so nothing cancels, however large the targets' mean. And an equality
 * residual r cannot lower the sum, as it would lower primal - dual by r'w. */
#include "verify/evaluate/anchor.h"
#include "verify/evaluate/evaluate.h"
#include "verify/evaluate/linear.h"
#include "verify/evaluate/separable.h"

/* h(w) + h*(q) - q w, where `best` attains the conjugate. */
static Real scalar_gap(ScalarPenalty h, Real w, Real q)
{
    Real excess = real_soft_threshold(q, h.l1); /* q may be l1 itself, rounded to a double */
    Real best = fabsl(excess) <= DBL_EPSILON * h.l1 ? 0 : excess / h.l2;
    best = span_project(h.limits, best);
    return h.l1 * (fabsl(w) - fabsl(best)) + (w - best) * (h.l2 * (w + best) / 2 - q);
}

static bool add_feature(const Checker *checker, int32_t j, Real *gap, Error *error)
{
    ScalarPenalty h = scalar_penalty_with_balls(checker, j);
    Span domain = scalar_conjugate_domain(h);
    for (int64_t c = 0, i = (int64_t)j * checker->outputs; c < checker->outputs; c++, i++) {
        Real q = (Real)checker->q[i] - checker->multipliers.simplex;
        Real magnitude = checker->q_magnitude[i] + fabs(checker->multipliers.simplex);
        if (!(fabsl(q - span_project(domain, q)) <= VERIFY_FEASIBILITY * magnitude))
            return REJECT(
                error,
                "the dual point is infeasible: its correlation with feature %d is %.17Lg, "
                "outside [%.17g, %.17g]",
                columns_feature(&checker->columns, j) + 1, q, domain.lower + 0, domain.upper);
        *gap += scalar_gap(h, checker->w[i], scalar_correct(h, checker->w[i], q, magnitude));
    }
    return true;
}

static bool add_term(const Checker *checker, const NormTerm *term, Real *gap, Error *error)
{
    Real length = norm_dual(term), product = 0;
    if (!(length <= term->weight * (1 + VERIFY_FEASIBILITY)))
        return REJECT(error,
                      "the dual point is infeasible: its dual norm for %s is %.17Lg, above %.17g",
                      term->penalty->name, length, term->weight);
    for (int64_t i = 0; i < term->rows * checker->outputs; i++)
        product += (Real)term->a[i] * term->image[i];
    *gap += real_max(length * term->value - product - term->rounding, 0);
    return true;
}

static Real constraints_gap(const Checker *checker)
{
    const Spec *spec = &checker->spec;
    Multipliers dual = checker->multipliers;
    Real gap = dual.simplex * (1 - checker->w_sum);
    if (dual.l1_ball > 0)
        gap += dual.l1_ball * (spec->l1_ball - checker->w_l1);
    if (dual.l2_ball > 0)
        gap += dual.l2_ball * ((Real)spec->l2_ball * spec->l2_ball - checker->w_squares) / 2;
    return gap;
}

/* `rounding` is a gap correction for the checker's own rounding of z, which matters where huge
 * coefficients cancel. */
static Real loss_gap(const Checker *checker, Real *rounding)
{
    Real gap = *rounding = 0;
    if (checker->cox)
        return cox_gap(checker);
    for (int64_t i = 0; i < checker_predictors(checker); i += checker_cell_width(checker)) {
        double v = checker_weight(checker, i);
        if (v == 0)
            continue;
        gap += v * checker->loss->gap(checker_cell(checker, i), checker->u + i);
        *rounding += v * checker_loss_rounding(checker, i, checker->z_magnitude + i, LDBL_EPSILON,
                                               checker->u + i);
    }
    return gap;
}

bool checker_gap(const Checker *checker, Real *gap, Error *error)
{
    for (int32_t c = 0; c < checker->outputs && checker->spec.intercept && !checker->cox; c++)
        if (!(fabs(checker->u_sum[c]) <= VERIFY_FEASIBILITY * checker->u_magnitude[c]))
            return REJECT(error, "the dual point is infeasible: its weighted sum is %g, not 0",
                          checker->u_sum[c]);
    *gap = constraints_gap(checker) + checker_linear_gap(checker);
    for (int32_t j = 0; j < checker->columns.count; j++)
        if (!checker->inactive[j] && !add_feature(checker, j, gap, error))
            return false;
    for (int t = 0; t < checker->term_count; t++)
        if (!add_term(checker, &checker->terms[t], gap, error))
            return false;
    Real rounding;
    *gap += loss_gap(checker, &rounding);
    if (!isfinite((double)*gap) || isnan(rounding))
        return REJECT(error, "the dual point is infeasible: its value is not finite");
    *gap = real_max(*gap + rounding, 0);
    return true;
}
