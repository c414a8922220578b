/* A lower bound on the optimum, from a dual point that is proved to exist near the witness's. */
#include "verify/rigorous/bound.h"

#include "base/threads.h"
#include "verify/rigorous/linear.h"

/* How far a move of length rho can take u_i. */
static double reach_of(const Statement *st, const Witness *witness, double rho, int64_t i)
{
    if (rho == 0 || witness->gram->d[i] == 0)
        return 0;
    double v = st->data.v[i / st->data.outputs].lo;
    double room = above(fabs(witness->gram->d[i]) / v) + UNDERFLOW_ERROR;
    return above(rho * room) + UNDERFLOW_ERROR;
}

/* The largest share by which such a move can change a rival's mass at the witness's time. */
static double change_of_masses(const Statement *st, const Witness *witness, double rho)
{
    double most = 0;
    for (int64_t i = 0; rho != 0 && i < st->data.rows; i++)
        if (witness->gram->d[i] != 0 && has_weight(&st->data, i)) {
            Enclosure mass = cox_rival_mass(st->cox, witness->time, i);
            most = max_real(most, iv_div(iv_scale(exactly(fabs(witness->gram->d[i])), rho),
                                         iv_scale(mass, witness->anchor_scale))
                                      .hi);
        }
    return most;
}

static bool enclose_anchored_rows(const Statement *st, const Witness *witness, double rho,
                                  Enclosure *u)
{
    for (int64_t i = 0; i < st->data.rows; i++)
        u[i] = has_weight(&st->data, i)
                   ? iv_widen(iv_scale(cox_derivative(st->cox, i), witness->anchor_scale),
                              reach_of(st, witness, rho, i))
                   : exactly(0);
    return change_of_masses(st, witness, rho) <= 1;
}

/* The witness's u, with each direction moved by up to rho d / v. A true class takes minus the sum
 * of the others. False if that may leave the conjugate's domain. */
static bool enclose_rows(const Statement *st, const Witness *witness, double rho, Enclosure *u)
{
    if (st->cox)
        return enclose_anchored_rows(st, witness, rho, u);
    const EnclosedData *data = &st->data;
    const double *y = data->samples->y;
    int64_t k = data->outputs;
    bool inside = true;
#pragma omp parallel for reduction(&& : inside) num_threads(threads_for(30.0 * data->rows))
    for (int64_t row = 0; row < data->rows; row++) {
        int64_t first = row * k;
        int64_t truth = st->loss->couples_classes ? first + true_class(y + first, (int32_t)k) : -1;
        Enclosure others = exactly(0);
        for (int64_t i = first; i < first + k; i++) {
            u[i] = exactly(0);
            if (i == truth || !has_weight(data, row))
                continue;
            u[i] = iv_widen(exactly(witness->u[i]), reach_of(st, witness, rho, i));
            others = iv_add(others, u[i]);
        }
        if (truth >= 0)
            u[truth] = iv_neg(others);
        for (int64_t i = first; i < first + k; i++) {
            Enclosure domain = st->loss->domain(&st->spec, y[i]);
            inside = inside && u[i].lo >= domain.lo && u[i].hi <= domain.hi;
        }
    }
    return inside;
}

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

/* Whether q = 0 at the independent coordinates, in centred columns, makes it 0 at all the others,
 * and at the intercepts. `zero` marks where it is known to be so for the uncentred column. */
static bool equalities_follow(const Statement *st, const Witness *witness, const bool *independent)
{
    STEP_ARENA(arena, st);
    const EnclosedData *data = &st->data;
    const VerifiedGram *gram = witness->gram;
    int64_t k = data->outputs, intercept = data->features * k;
    bool *zero = ALLOC(&arena, bool, enclosed_coordinates(data)), *live = NULL;
    RelationWork work;
    bool ok = zero;
    for (int32_t p = 0; ok && p < gram->count; p++) {
        int64_t at = gram->coordinate[p];
        if (independent[p]) {
            ok = zero[at] = data->centre[at / k] == 0 || zero[intercept + at % k];
            continue;
        }
        if (!live) {
            live = ALLOC(&arena, bool, enclosed_predictors(data));
            if (!relation_work_init(&work, st, &arena))
                return false;
            for (int64_t i = 0; i < enclosed_predictors(data); i++)
                live[i] = st->cox || witness->u[i] != 0 || gram->d[i] != 0;
        }
        Relation r = witness->relations[p];
        ok = r.count > 0 && r.coordinate[0] == at && r.factor[0] != 0 && !zero[at];
        for (int32_t t = 0; ok && t < r.count; t++) {
            int64_t j = r.coordinate[t] / k;
            ok = (t == 0 || zero[r.coordinate[t]]) && !statement_has_norm(st, j) &&
                 (!r.by_indicators || data->base[j] == 0 || zero[intercept + r.coordinate[t] % k]);
        }
        zero[at] = ok && relation_is_exact(st, r, live, &work) &&
                   linear_keeps_relation(st, witness->linear, r);
        ok = zero[at];
    }
    if (st->cox && gram->count == 0) /* a derivative sums to 0 until it is moved */
        return ok;
    for (int64_t c = 0; ok && st->spec.intercept && c < k; c++)
        ok = zero[intercept + c];
    return ok;
}

/* A move of length rho = |S q| / sqrt(least eigenvalue) can meet the equalities. Infinite if that
 * is not proved. */
static double distance_to_equalities(const Statement *st, const Witness *witness, Enclosure *u)
{
    STEP_ARENA(arena, st);
    const VerifiedGram *gram = witness->gram;
    VerifiedFactor factor;
    if (gram->ridge ||
        !verified_gram_factor(&factor, gram, witness->independent, witness->shift, 0, &arena) ||
        !equalities_follow(st, witness, factor.kept) || !enclose_rows(st, witness, 0, u))
        return INFINITY;
    enclose_dual_rows(&st->data, u);
    Sum squares = {0};
    for (int32_t p = 0; p < gram->count; p++) {
        if (!factor.kept[p])
            continue;
        int64_t at = gram->coordinate[p];
        Enclosure q =
            iv_sub(enclose_terms_gradient(st, witness, at), enclose_correlation(&st->data, at));
        double scaled = above((double)(iv_mag(q) * gram->scale[p])) + UNDERFLOW_ERROR;
        sum_add_product(&squares, scaled, scaled);
    }
    if (squares.count == 0)
        return 0;
    return factor.least > 0 ? iv_sqrt(iv_div(sum_total(&squares), exactly(factor.least))).hi
                            : INFINITY;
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

/* Subtracts the terms from q, and sets each term's magnitudes. Where a term absorbs, h gets any one
 * number of its domain, and the term's vector the rest. */
static void split_gradient(const Statement *st, const Witness *witness, Enclosure *q)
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

/* A factor in [0, 1] that takes every term's vector into its ball. It also aims to take q into the
 * conjugate's domain, which the conjugate itself tests. */
static double feasible_factor(const Statement *st, const Witness *witness, const Enclosure *q)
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

/* The enclosure of factor times x, which keeps x's sign and is no larger. */
static Enclosure shrunk(Enclosure x, double factor)
{
    return iv_clamp(iv_scale(x, factor), min_real(x.lo, 0), max_real(x.hi, 0));
}

static void add_upper_bound(Sum *sum, double upper)
{
    sum_add(sum, exactly(upper));
}

static void add_separable_conjugates(const Statement *st, const Witness *witness,
                                     const DualBound *bound, Sum *sum)
{
    for (int64_t j = 0, k = st->data.outputs; j < st->data.features; j++)
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            if (iv_mag(bound->q[at]) <= st->h[j].l1.lo && st->h[j].lower <= 0 &&
                st->h[j].upper >= 0)
                continue; /* the conjugate is 0 */
            EnclosedSeparable h = minorant(st, witness, j);
            add_upper_bound(sum, separable_conjugate(&h, shrunk(bound->q[at], bound->factor)));
        }
}

double enclose_scaled_conjugates(const Statement *st, DualBound *bound)
{
    Sum sum = {0};
    bound->factor = feasible_factor(st, &(Witness){0}, bound->q);
    add_separable_conjugates(st, &(Witness){0}, bound, &sum);
    return sum_total(&sum).hi;
}

typedef struct {
    const Statement *st;
    const double *origin;
    const DualBound *bound;
    double part[MAX_THREADS];
} ConjugateSum;

/* sum_i v_i (loss*(u_i) - u_i (origin + offset_i)), from above. */
static void sum_conjugates(void *context, int part, int parts)
{
    ConjugateSum *all = context;
    const Statement *st = all->st;
    int64_t k = st->data.outputs;
    STEP_ARENA(arena, st);
    Enclosure *u = ALLOC(&arena, Enclosure, k);
    Range rows = range_part(st->data.rows, part, parts);
    Sum sum = {0};
    for (int64_t row = rows.begin; u && row < rows.end; row++) {
        for (int64_t c = 0, i = row * k; c < k; c++, i++) {
            st->z[i] =
                iv_add(exactly(all->origin ? all->origin[c] : 0), enclose_offset(&st->data, i));
            u[c] = shrunk(all->bound->u[i], all->bound->factor);
        }
        for (int64_t c = 0; c < k && has_weight(&st->data, row); c += statement_width(st)) {
            double conjugate = st->loss->conjugate(statement_cell(st, st->z, row * k + c), u + c);
            sum_add(&sum, iv_scale(st->data.v[row], conjugate));
        }
    }
    all->part[part] = u ? sum_total(&sum).hi : INFINITY;
}

static void add_conjugates(const Statement *st, const Witness *witness, const DualBound *bound,
                           Sum *sum)
{
    ConjugateSum loss = {st, st->spec.intercept ? witness->origin : NULL, .bound = bound};
    int parts = threads_for(50.0 * (double)enclosed_predictors(&st->data));
    threads_run(sum_conjugates, &loss, parts);
    for (int part = 0; part < parts; part++)
        add_upper_bound(sum, loss.part[part]);
}

/* loss*(u) - u . offset <= u . (anchor - offset) - loss(anchor) + the divergence */
static void add_anchored_conjugate(const Statement *st, const Witness *witness,
                                   const DualBound *bound, double rho, Sum *sum)
{
    for (int64_t i = 0; i < st->data.rows; i++)
        if (has_weight(&st->data, i))
            sum_add(sum, iv_mul(iv_mul(st->data.v[i], shrunk(bound->u[i], bound->factor)),
                                iv_sub(exactly(witness->anchor[i]), enclose_offset(&st->data, i))));
    double rest = iv_sub(exactly(1), iv_scale(exactly(bound->factor), witness->anchor_scale)).hi;
    sum_add(sum, iv_neg(st->cox->value));
    add_upper_bound(
        sum, cox_divergence(st->cox, rest, witness->time, change_of_masses(st, witness, rho)));
}

static bool evaluate_anchor(const Statement *st, const Witness *witness)
{
    return witness->anchor && witness->anchor_scale >= 0 && witness->anchor_scale <= 1 &&
           isfinite(cox_evaluate(st->cox, witness->anchor).hi);
}

static double dual_value(const Statement *st, const Witness *witness, const DualBound *bound,
                         double rho)
{
    const Spec *spec = &st->spec;
    Sum sum = {0};
    if (st->cox)
        add_anchored_conjugate(st, witness, bound, rho, &sum);
    else
        add_conjugates(st, witness, bound, &sum);
    add_separable_conjugates(st, witness, bound, &sum);
    Enclosure tau = exactly(ball_multiplier(witness->l1_ball, spec->l1_ball));
    Enclosure eta = exactly(ball_multiplier(witness->l2_ball, spec->l2_ball));
    sum_add(&sum, iv_scale(tau, spec->l1_ball));
    sum_add(&sum, iv_mul(iv_scale(eta, 0.5), iv_square(exactly(spec->l2_ball))));
    double support = linear_support(st, witness->linear);
    if (!isfinite(support))
        return 0;
    sum_add(&sum, iv_scale(exactly(support), bound->factor));
    return -sum_total(&sum).hi;
}

bool enclose_dual(const Statement *st, const Witness *witness, DualBound *bound)
{
    bound->lower = bound->factor = 0;
    if (st->cox && !evaluate_anchor(st, witness))
        return false;
    double rho = st->covered ? distance_to_equalities(st, witness, bound->u) : INFINITY;
    if (!isfinite(rho) || !enclose_rows(st, witness, rho, bound->u))
        return false;
    enclose_gradient(&st->data, bound->u, bound->q);
    split_gradient(st, witness, bound->q);
    bound->factor = feasible_factor(st, witness, bound->q);
    bound->lower = max_real(0, dual_value(st, witness, bound, rho));
    return true;
}
