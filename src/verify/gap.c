/* The objective less the dual value, as a sum of Fenchel-Young gaps f(x) + f*(y) - x y: one for
 * each row, coefficient, norm and set. None is negative, so nothing cancels, however large the
 * targets' mean. And where an equality is missed within the allowance, the miss buys nothing at the
 * model's point. */
#include "verify/audit.h"

Span share_domain(Share share)
{
    bool flat = share.l2 == 0;
    return (Span){flat && isinf(share.limits.lower) ? -share.l1 : -INFINITY,
                  flat && isinf(share.limits.upper) ? share.l1 : INFINITY};
}

Span share_slopes(Share share, double w)
{
    double left = share.l2 * w + (w > 0 ? share.l1 : -share.l1);
    double right = share.l2 * w + (w < 0 ? -share.l1 : share.l1);
    return (Span){w <= share.limits.lower ? -INFINITY : left,
                  w >= share.limits.upper ? INFINITY : right};
}

/* The conjugate is attained at `best`. */
static Real share_gap(Share share, Real w, Real q)
{
    Real excess = real_shrink(q, share.l1); /* q may be l1 itself, rounded to a double */
    Real best = fabsl(excess) <= DBL_EPSILON * share.l1 ? 0 : excess / share.l2;
    best = span_nearest(share.limits, best);
    return share.l1 * (fabsl(w) - fabsl(best)) + (w - best) * (share.l2 * (w + best) / 2 - q);
}

Real share_forgive(Share share, double w, Real q, Real size)
{
    Real inside = span_nearest(share_domain(share), q);
    Real wanted = span_nearest(share_slopes(share, w), inside);
    return wanted + real_shrink(inside - wanted, ROUNDING * size);
}

Share audit_share_with_balls(const Audit *audit, int32_t j)
{
    Share share = audit_share(audit, j);
    share.l1 += audit->sets.l1_ball;
    share.l2 += audit->sets.l2_ball;
    return share;
}

static bool add_coefficient(const Audit *audit, Share share, int64_t i, Real *gap, Error *error)
{
    Real q = (Real)audit->q[i] - audit->sets.simplex;
    Real size = audit->q_size[i] + fabs(audit->sets.simplex);
    Span domain = share_domain(share);
    if (!(fabsl(q - span_nearest(domain, q)) <= ALLOWANCE * size))
        return REJECT(error,
                      "the dual point is infeasible: its correlation with feature %d is %.17Lg, "
                      "outside [%.17g, %.17g]",
                      columns_feature(&audit->columns, (int32_t)(i / audit->outputs)) + 1, q,
                      domain.lower + 0, domain.upper);
    *gap += share_gap(share, audit->w[i], share_forgive(share, audit->w[i], q, size));
    return true;
}

static bool add_coefficients(const Audit *audit, Real *gap, Error *error)
{
    for (int32_t j = 0; j < audit->columns.count; j++) {
        if (audit->settled[j])
            continue;
        Share share = audit_share_with_balls(audit, j);
        for (int32_t c = 0; c < audit->outputs; c++)
            if (!add_coefficient(audit, share, (int64_t)j * audit->outputs + c, gap, error))
                return false;
    }
    return true;
}

static bool add_term(const Audit *audit, const AuditTerm *term, Real *gap, Error *error)
{
    const NormTerm *norm = &term->norm;
    Real length = norm->twin->norm->dual(norm, term->a, norm->weight), product = 0;
    if (!(length <= norm->weight * (1 + ALLOWANCE)))
        return REJECT(error,
                      "the dual point is infeasible: its dual norm for %s is %.17Lg, above %.17g",
                      norm->twin->name, length, norm->weight);
    for (int64_t i = 0; i < norm->rows * audit->outputs; i++)
        product += (Real)term->a[i] * term->image[i];
    *gap += real_max(length * term->value - product - term->rounding, 0);
    return true;
}

static Real sets_gap(const Audit *audit)
{
    const Spec *spec = &audit->spec;
    SetDuals dual = audit->sets;
    Real gap = dual.simplex * (1 - audit->w_sum);
    if (dual.l1_ball > 0)
        gap += dual.l1_ball * (spec->l1_ball - audit->w_l1);
    if (dual.l2_ball > 0)
        gap += dual.l2_ball * ((Real)spec->l2_ball * spec->l2_ball - audit->w_squares) / 2;
    return gap;
}

/* Coefficients that cancel on a vast scale leave z in doubt even here, and that is charged. */
static Real loss_gap(const Audit *audit)
{
    Real gap = 0;
    for (int64_t i = 0; i < audit_predictors(audit); i += audit_cell_width(audit)) {
        double v = audit_weight(audit, i);
        if (v > 0)
            gap += v * (audit->loss->gap(audit_cell(audit, i), audit->u + i) +
                        audit_sensitivity(audit, i, audit->z_size + i, LDBL_EPSILON, audit->u + i));
    }
    return gap;
}

bool audit_gap(const Audit *audit, Real *gap, Error *error)
{
    for (int32_t c = 0; c < audit->outputs && audit->spec.intercept; c++)
        if (!(fabs(audit->u_sum[c]) <= ALLOWANCE * audit->u_size[c]))
            return REJECT(error, "the dual point is infeasible: its weighted sum is %g, not 0",
                          audit->u_sum[c]);
    *gap = sets_gap(audit);
    if (!add_coefficients(audit, gap, error))
        return false;
    for (int t = 0; t < audit->term_count; t++)
        if (!add_term(audit, &audit->terms[t], gap, error))
            return false;
    *gap = real_max(*gap + loss_gap(audit), 0);
    return isfinite((double)*gap) ||
           REJECT(error, "the dual point is infeasible: its value is not finite");
}
