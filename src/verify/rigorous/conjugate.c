#include "verify/rigorous/conjugate.h"

#include "verify/rigorous/linear.h"

Enclosure enclose_terms_gradient(const Statement *st, const Witness *witness, int64_t coordinate)
{
    int64_t k = st->data.outputs, j = coordinate / k;
    Sum sum = {0};
    for (int t = 0; t < st->term_count && j < st->data.features; t++) {
        if (!witness->a[t] || st->terms[t].weight == 0)
            continue;
        ColumnBuffer buffer;
        Column column = term_column(st, &st->terms[t], (int32_t)j, &buffer);
        for (int32_t e = 0; e < column.count; e++)
            sum_add(&sum, iv_scale(term_entry(&st->terms[t], column.value[e]),
                                   witness->a[t][column_row(column, e) * k + coordinate % k]));
    }
    Enclosure terms = iv_neg(iv_mul(st->data.scale[j], sum_total(&sum)));
    return witness->linear ? iv_sub(terms, enclose_linear_adjoint(st, witness->linear, coordinate))
                           : terms;
}

static double ball_multiplier(double given, double radius)
{
    return isfinite(radius) && isfinite(given) && given > 0 ? given : 0;
}

/* A function below h + tau |w| + eta w^2 / 2, whose l1 and l2 are exact. */
static EnclosedSeparable minorant(const Statement *st, const Witness *witness, int64_t j)
{
    EnclosedSeparable h = st->h[j];
    if (j < st->data.features) {
        h.l1 = iv_add(h.l1, exactly(ball_multiplier(witness->l1_ball, st->spec.l1_ball)));
        h.l2 = iv_add(h.l2, exactly(ball_multiplier(witness->l2_ball, st->spec.l2_ball)));
    }
    h.l1.hi = h.l1.lo = max_real(h.l1.lo, 0);
    h.l2.hi = h.l2.lo = max_real(h.l2.lo, 0);
    return h;
}

Enclosure conjugate_domain(const Statement *st, const Witness *witness, int64_t j)
{
    EnclosedSeparable h = minorant(st, witness, j);
    return (Enclosure){h.l2.lo == 0 && isinf(h.lower) ? -h.l1.lo : -INFINITY,
                       h.l2.lo == 0 && isinf(h.upper) ? h.l1.lo : INFINITY};
}

const EnclosedTerm *absorbing_term(const Statement *st, int64_t j)
{
    for (const EnclosedTerm *term = st->terms; term < st->terms + st->term_count; term++)
        if (!term->map && term->weight > 0 && j < st->data.features && st->data.scale[j].lo > 0)
            return term;
    return NULL;
}

/* An upper bound on the greatest (q - l1) w - l2 w^2 / 2, for 0 <= from <= w <= to. */
static double half_conjugate(const EnclosedSeparable *h, double q, double from, double to)
{
    if (from > to)
        return -INFINITY;
    Enclosure slope = exactly(iv_sub(exactly(q), h->l1).hi);
    double best = iv_sub(slope, iv_scale(h->l2, from)).hi <= 0                 ? from
                  : isfinite(to) && iv_sub(slope, iv_scale(h->l2, to)).lo >= 0 ? to
                                                                               : NAN;
    if (isnan(best))
        return iv_div(iv_square(slope), iv_scale(h->l2, 2)).hi;
    return iv_scale(iv_sub(slope, iv_scale(iv_scale(h->l2, best), 0.5)), best).hi;
}

static double separable_conjugate(const EnclosedSeparable *h, Enclosure q)
{
    return max_real(half_conjugate(h, q.hi, max_real(h->lower, 0), h->upper),
                    half_conjugate(h, -q.lo, max_real(-h->upper, 0), -h->lower));
}

void split_gradient(const Statement *st, const Witness *witness, Enclosure *q)
{
    int64_t k = st->data.outputs;
    for (int t = 0; t < st->term_count; t++)
        for (int64_t i = 0; i < st->terms[t].rows * k; i++)
            st->terms[t].size[i] = witness->a[t] ? iv_mag(exactly(witness->a[t][i])) : 0;
    for (int64_t at = 0; (st->term_count || witness->linear) && at < st->data.features * k; at++)
        q[at] = iv_add(q[at], enclose_terms_gradient(st, witness, at));
    for (int32_t p = 0; p < witness->gram->count; p++)
        q[witness->gram->coordinate[p]] = exactly(0);
    for (int64_t at = 0; st->term_count && at < st->data.features * k; at++) {
        const EnclosedTerm *term = absorbing_term(st, at / k);
        if (!term)
            continue;
        const double *a = witness->a[term - st->terms];
        Enclosure domain = conjugate_domain(st, witness, at / k);
        Enclosure share = exactly(clamp(iv_mid(q[at]), domain.lo, domain.hi));
        Enclosure rest = iv_div(iv_sub(q[at], share), st->data.scale[at / k]);
        term->size[at] = iv_mag(iv_add(exactly(a ? a[at] : 0), rest));
        q[at] = share;
    }
}

double feasible_factor(const Statement *st, const Witness *witness, const Enclosure *q)
{
    static const double MARGIN = 1 - 8 * DBL_EPSILON;
    double factor = 1;
    for (const EnclosedTerm *term = st->terms; term < st->terms + st->term_count; term++) {
        double length = term->weight > 0 ? term->norm->dual(term) : 0;
        if (!(length <= term->weight))
            factor = min_real(factor, iv_div(exactly(term->weight), exactly(length)).lo);
    }
    for (int64_t j = 0, k = st->data.outputs; j < st->data.features; j++)
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            if (iv_mag(q[at]) < st->h[j].l1.lo * MARGIN)
                continue;
            Enclosure domain = conjugate_domain(st, witness, j);
            if (q[at].hi > 0)
                factor = min_real(factor, domain.hi / q[at].hi * MARGIN);
            if (q[at].lo < 0)
                factor = min_real(factor, domain.lo / q[at].lo * MARGIN);
        }
    return max_real(factor, 0);
}

double enclose_penalty_conjugate(const Statement *st, const Witness *witness,
                                 const DualBound *bound)
{
    const Spec *spec = &st->spec;
    Sum sum = {0};
    for (int64_t j = 0, k = st->data.outputs; j < st->data.features; j++)
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            if (iv_mag(bound->q[at]) <= st->h[j].l1.lo && st->h[j].lower <= 0 &&
                st->h[j].upper >= 0)
                continue; /* the conjugate is 0 */
            EnclosedSeparable h = minorant(st, witness, j);
            sum_add(&sum, exactly(separable_conjugate(&h, shrunk(bound->q[at], bound->factor))));
        }
    Enclosure tau = exactly(ball_multiplier(witness->l1_ball, spec->l1_ball));
    Enclosure eta = exactly(ball_multiplier(witness->l2_ball, spec->l2_ball));
    sum_add(&sum, iv_scale(tau, spec->l1_ball));
    sum_add(&sum, iv_mul(iv_scale(eta, 0.5), iv_square(exactly(spec->l2_ball))));
    double support = linear_support(st, witness->linear);
    sum_add(&sum, iv_scale(exactly(support), bound->factor));
    return isfinite(support) ? sum_total(&sum).hi : INFINITY;
}
