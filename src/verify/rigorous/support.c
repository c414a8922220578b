#include "verify/rigorous/support.h"

#include <string.h>

/* The subdifferential of h at w contains [left.hi, right.lo]. */
typedef struct {
    Enclosure left, right;
} Slopes;

static Slopes slopes_at(const EnclosedSeparable *h, double w)
{
    Enclosure ridge = iv_scale(h->l2, w);
    Slopes slopes = {iv_add(ridge, w > 0 ? h->l1 : iv_neg(h->l1)),
                     iv_add(ridge, w < 0 ? iv_neg(h->l1) : h->l1)};
    if (w <= h->lower)
        slopes.left = (Enclosure){-INFINITY, -INFINITY};
    if (w >= h->upper)
        slopes.right = (Enclosure){INFINITY, INFINITY};
    return slopes;
}

/* An upper bound on the distance from q to the subdifferential. */
static double violation(Slopes slopes, Enclosure q)
{
    return max_real(q.lo < slopes.left.hi ? above(slopes.left.hi - q.lo) : 0,
                    q.hi > slopes.right.lo ? above(q.hi - slopes.right.lo) : 0);
}

/* The data and the penalty leave such a coefficient open, or make it 0. It is 0 by definition. */
static bool is_void(const Statement *st, int64_t j)
{
    return st->data.vanishes[j] && st->h[j].lower <= 0 && st->h[j].upper >= 0;
}

static void enclose_derivatives(const Statement *st, const double *w, const double *reach,
                                Enclosure *u)
{
    enclose_predictors(&st->data, w, reach, st->z);
    for (int64_t i = 0; i < enclosed_predictors(&st->data); i += statement_width(st))
        st->loss->derivative(CELL_AT(st, i), u + i);
}

/* Sets how far each coordinate of the restricted optimum can be from w: S R, from q at w. Returns
 * R sqrt(mu), which is infinite if nothing was proved. */
static double find_reach(const Statement *st, const SupportWitness *witness, const Enclosure *q,
                         double *reach)
{
    STEP_ARENA(arena, st);
    const VerifiedGram *gram = witness->gram;
    VerifiedFactor factor;
    if (!verified_gram_factor(&factor, gram, NULL, witness->shift, 0, &arena) ||
        !(factor.least > 0))
        return INFINITY;
    Sum squares = {0};
    for (int32_t p = 0; p < gram->count; p++) {
        int64_t at = gram->coordinate[p];
        if (!factor.kept[p])
            return INFINITY;
        double miss = violation(slopes_at(&st->h[at / st->data.outputs], witness->w[at]), q[at]);
        double scaled = above((double)(miss * gram->scale[p])) + UNDERFLOW_ERROR;
        sum_add_product(&squares, scaled, scaled);
    }
    double radius = above(iv_div(iv_sqrt(sum_total(&squares)), exactly(factor.least)).hi);
    for (int32_t p = 0; p < gram->count; p++)
        reach[gram->coordinate[p]] = above((double)(radius * gram->scale[p])) + UNDERFLOW_ERROR;
    return iv_mul(exactly(radius), iv_sqrt(exactly(factor.least))).hi;
}

/* Whether d^2 <= v loss'' for all the predictors in st->z. */
static bool curvature_holds(const Statement *st, const double *d, double *least)
{
    for (int64_t i = 0; i < enclosed_predictors(&st->data); i += statement_width(st)) {
        Enclosure v = st->data.v[i / st->data.outputs];
        st->loss->curvature(CELL_AT(st, i), least);
        for (int32_t c = 0; c < statement_width(st); c++)
            if (d[i + c] != 0 && !(iv_square(exactly(d[i + c])).hi <= iv_scale(v, least[c]).lo))
                return false;
    }
    return true;
}

/* Encloses the features' q. Where the last gradient shows it to be below l1, it takes no product.
 */
static void screen_gradient(const Statement *st, const Enclosure *u, Enclosure *q)
{
    const EnclosedData *data = &st->data;
    const Enclosure *last_q = data->last + enclosed_predictors(data);
    int64_t k = data->outputs;
    Sum squares = {0};
    for (int64_t i = 0; i < enclosed_predictors(data); i++)
        sum_add(&squares, iv_mul(data->v[i / k], iv_square(iv_sub(u[i], data->last[i]))));
    Enclosure distance = iv_sqrt(sum_total(&squares));
    enclose_dual_rows(data, u);
    for (int64_t j = 0; j < data->features; j++) {
        double drift = iv_scale(distance, enclose_length(data, j)).hi;
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            q[at] = iv_widen(last_q[at], drift);
            if (!(iv_mag(q[at]) < st->h[j].l1.lo))
                q[at] = iv_neg(enclose_correlation(data, at));
        }
    }
}

/* Sets the reach, and encloses q at the restricted optimum. */
static bool reach_by_rows(const Statement *st, const SupportWitness *witness, double *reach,
                          Enclosure *q, DualBall *ball)
{
    STEP_ARENA(arena, st);
    const EnclosedData *data = &st->data;
    const VerifiedGram *gram = witness->gram;
    Enclosure *u = ALLOC(&arena, Enclosure, enclosed_predictors(data));
    double *least = ALLOC(&arena, double, data->outputs);
    if (arena.failed || !gram->d)
        return false;
    enclose_derivatives(st, witness->w, NULL, u);
    enclose_dual_rows(data, u);
    for (int32_t p = 0; p < gram->count; p++)
        q[gram->coordinate[p]] = iv_neg(enclose_correlation(data, gram->coordinate[p]));
    if (!isfinite(find_reach(st, witness, q, reach)))
        return false;
    enclose_derivatives(st, witness->w, reach, u);
    if (!curvature_holds(st, gram->d, least))
        return false;
    if (data->last)
        screen_gradient(st, u, q);
    else
        enclose_gradient(data, u, q);
    return ball_enclose(ball, st, u, 1, 0);
}

/* The same for least squares. The 2 covers the error of the lengths. */
static bool reach_by_quadratic(const Statement *st, const SupportWitness *witness, double *reach,
                               Enclosure *q)
{
    quadratic_loss(witness->quadratic, witness->w, q);
    double drift = find_reach(st, witness, q, reach);
    for (int32_t j = 0; j < st->data.features; j++)
        q[j] = iv_widen(q[j], iv_scale(exactly(drift), 2 * witness->quadratic->length[j]).hi);
    return isfinite(drift) && !witness->gram->d;
}

/* Each intercept must be in the Gram matrix, but for one of coupled classes, which is arbitrary. */
static bool holds_intercepts(const Statement *st, const double *reach)
{
    int32_t missing = 0;
    for (int64_t c = 0; st->spec.intercept && c < st->data.outputs; c++)
        missing += reach[(int64_t)st->data.features * st->data.outputs + c] == 0;
    return missing <= st->loss->couples_classes;
}

/* A pure l1 penalty without bounds. */
static bool is_plain_l1(const EnclosedSeparable *h)
{
    return h->l1.lo > 0 && iv_is_zero(h->l2) && isinf(h->lower) && isinf(h->upper);
}

/* Whether the relation makes column j a duplicate of another, at the same price. */
static bool is_duplicate(const Statement *st, int64_t j, Relation r, const RelationWork *work)
{
    const EnclosedData *data = &st->data;
    const double *factors = st->spec.factors;
    int64_t k = data->outputs;
    if (r.by_indicators || r.count < 2 || r.count > 2 + st->spec.intercept ||
        r.coordinate[0] != j * k || r.coordinate[1] % k != 0 ||
        (r.count == 3 && r.coordinate[2] != data->features * k))
        return false;
    int64_t other = r.coordinate[1] / k;
    return is_plain_l1(&st->h[j]) && is_plain_l1(&st->h[other]) &&
           (!factors || factors[listed(data->feature, (int32_t)j)] ==
                            factors[listed(data->feature, (int32_t)other)]) &&
           r.factor[0] != 0 && r.factor[1] != 0 &&
           (st->spec.standardize || fabs(r.factor[0]) == fabs(r.factor[1])) &&
           relation_is_exact(st, r, NULL, work);
}

static Enclosure around(const Statement *st, const double *w, const double *reach, int64_t at)
{
    const EnclosedSeparable *h = &st->h[at / st->data.outputs];
    return iv_clamp(iv_widen(exactly(w[at]), reach[at]), h->lower, h->upper);
}

static Enclosure with_zero(Enclosure x)
{
    return (Enclosure){min_real(x.lo, 0), max_real(x.hi, 0)};
}

/* Whether each coordinate outside the Gram matrix stays at w, or shares the coefficient of one
 * inside it whose duplicate it is. */
static bool settle_others(const Statement *st, const SupportWitness *witness, const double *reach,
                          const Enclosure *q, const RelationWork *work, const SupportEnclosure *out)
{
    const double *w = witness->w;
    int64_t k = st->data.outputs;
    bool settled = true;
    for (int64_t at = 0; at < st->data.features * k; at++) {
        const EnclosedSeparable *h = &st->h[at / k];
        if (reach[at] > 0 || (w[at] == 0 && (iv_mag(q[at]) < h->l1.lo || is_void(st, at / k))))
            continue;
        Slopes slopes = slopes_at(h, w[at]);
        if (q[at].lo > slopes.left.hi && q[at].hi < slopes.right.lo)
            continue;
        Relation r = witness->duplicates[at / k];
        int64_t other = r.count >= 2 ? r.coordinate[1] + at % k : at;
        if (w[at] == 0 && reach[other] > 0 && is_duplicate(st, at / k, r, work)) {
            Enclosure sum = around(st, w, reach, other);
            Enclosure ratio = iv_div(exactly(-r.factor[0]), exactly(r.factor[1]));
            out->range[at] = with_zero(iv_mul(sum, ratio));
            out->range[other] = with_zero(sum);
            out->tied[at] = out->tied[other] = iv_mig(sum) > 0;
        } else {
            out->unsettled[at] = true;
            settled = false;
        }
    }
    return settled;
}

bool enclose_support(const Statement *st, const SupportWitness *witness,
                     const SupportEnclosure *out)
{
    STEP_ARENA(arena, st);
    const EnclosedData *data = &st->data;
    int64_t coordinates = enclosed_coordinates(data);
    memset(out->tied, 0, (size_t)coordinates * sizeof(bool));
    memset(out->unsettled, 0, (size_t)coordinates * sizeof(bool));
    Enclosure *q = ALLOC(&arena, Enclosure, coordinates);
    double *reach = ALLOC(&arena, double, coordinates);
    RelationWork work;
    if (!relation_work_init(&work, st, &arena) || !support_is_covered(st))
        return false;
    for (int64_t at = 0; at < coordinates; at++) {
        const EnclosedSeparable *h = &st->h[at / data->outputs];
        if (!(isfinite(witness->w[at]) && witness->w[at] >= h->lower && witness->w[at] <= h->upper))
            return false;
    }
    bool reached = witness->quadratic ? !out->ball && reach_by_quadratic(st, witness, reach, q)
                                      : reach_by_rows(st, witness, reach, q, out->ball);
    if (!reached || !holds_intercepts(st, reach))
        return false;
    for (int64_t at = 0; at < coordinates; at++)
        out->range[at] =
            reach[at] == 0 ? exactly(witness->w[at]) : around(st, witness->w, reach, at);
    return settle_others(st, witness, reach, q, &work, out);
}

/* No term of the objective exceeds the optimum, which bounds |w|. The zeros come from the gap-safe
 * rule: Ndiaye, Fercoq, Gramfort and Salmon, 2017, Gap Safe screening rules for sparsity enforcing
 * penalties. */
void enclose_support_by_gap(const Statement *st, double upper, const DualBound *bound,
                            const SupportEnclosure *out)
{
    int64_t k = st->data.outputs;
    bool screens = bound && bound->lower > 0 && support_is_covered(st);
    Enclosure gap = screens ? iv_sub(exactly(upper), exactly(bound->lower)) : WHOLE_LINE;
    Enclosure radius = iv_sqrt(iv_scale(gap, 2 * st->loss->smoothness));
    screens = ball_enclose(out->ball, st, screens ? bound->u : NULL, screens ? bound->factor : 0,
                           radius.hi) &&
              screens;
    for (int64_t j = 0; j < st->data.features; j++) {
        const EnclosedSeparable *h = &st->h[j];
        double size = min_real(iv_div(exactly(upper), h->l1).hi,
                               iv_sqrt(iv_div(iv_scale(exactly(upper), 2), h->l2)).hi);
        double drift = screens ? iv_scale(radius, enclose_length(&st->data, j)).hi : INFINITY;
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            Enclosure q = screens ? iv_scale(bound->q[at], bound->factor) : WHOLE_LINE;
            bool zero = (iv_mag(iv_widen(q, drift)) < h->l1.lo && h->lower <= 0 && h->upper >= 0) ||
                        (support_is_covered(st) && is_void(st, j));
            out->range[at] = zero          ? exactly(0)
                             : st->covered ? iv_clamp((Enclosure){-size, size}, h->lower, h->upper)
                                           : WHOLE_LINE;
        }
    }
}
