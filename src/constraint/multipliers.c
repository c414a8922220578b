/* One search for the multipliers t (of the constraint with p = 1) and eta (p = 2). Given those,
 * each coefficient maximises, in closed form and within its bounds,
 *
 *     q x - step (h(x) + t |w| + eta w^2 / 2) - proximal x^2 / 2,     w = x / scale.
 *
 * The conjugate has step = 1 and proximal = 0. The prox at q has proximal = 1. Safeguarded Newton
 * steps solve |w|_1 = radius for t, for each trial eta, and 1 / |w|_2 = 1 / radius for eta, a form
 * that is nearly linear (Moré and Sorensen, 1983, Computing a trust region step). */
#include "constraint/multipliers.h"

#include "base/root.h"
#include "base/rounding.h"
#include "base/threads.h"
#include "constraint/summand.h"
#include "linalg/vector.h"

/* Beyond any multiplier that matters, and yet products with them stay finite. */
static const double LEAST_ETA = 1e-100, MOST_ETA = 1e100, MOST_T = 1e200;

/* The conjugate's relative error in a constraint. Its value errs by the square of this. */
static const double CONJUGATE_TOLERANCE = 1e-9;

/* From this share of the radius on, a search for eta is likely to repay its passes. */
static const double NEAR_SPHERE = 0.99;

enum { COEFFICIENT_COST = 8 }; /* multiply-adds in a pass */

/* The Lagrangian's value, |w|_1 and |w|_2^2. Then, over the entries strictly inside their bounds,
 * the sums of r, r |w| and r w^2, where r = -d|w|/dt. */
typedef struct {
    double value, l1, squares, rate, rate_l1, rate_squares;
} Sums;

typedef struct {
    Constrained f;
    const double *q, *steps; /* q is to be multiplied by q_scale */
    int64_t stride;
    double q_scale, proximal, tolerance;
    double t, eta;

    /* Where a scale is tiny, adjacent doubles for t give sums far apart. The prox then interpolates
     * between the maximisers at t and low_t, which meets the constraint exactly. */
    double low_t, low_share;

    double least; /* the least bound on the conjugate so far, and its multipliers */
    Multipliers best;
    double *out;     /* NULL, or where a pass stores the maximiser */
    Sums *part_sums; /* for each thread */
} Search;

/* The constraint with this power that has a multiplier, or NULL. */
static const Constraint *with_power(Constrained f, int power)
{
    for (int i = 0; i < f.constraints->count; i++)
        if (f.constraints->item[i].kind->power == power)
            return &f.constraints->item[i];
    return NULL;
}

typedef enum { FOR_CONJUGATE, FOR_PROX, STORE_PROX } Purpose;

/* Maximises q x - step (l1 + shift) |x| - l2 x^2 / 2. Only where x >= 0 can shift be negative.
 * Without curvature, q must not pass the threshold by mere rounding error. */
static inline double maximiser(const Search *s, Purpose purpose, Summand h, double step,
                               double shift, double q)
{
    double threshold = step * (h.l1 + shift);
    double excess =
        s->f.constraints->nonnegative ? max_real(q - threshold, 0) : soft_threshold(q, threshold);
    bool zero = purpose == FOR_CONJUGATE && fabs(excess) <= ROUNDING_FORMULA * (h.l1 + fabs(shift));
    return clamp(zero ? 0 : excess / h.l2, h.lower, h.upper);
}

/* Inlined, so that each constant `purpose` gets a loop of its own. */
static inline __attribute__((always_inline)) Sums pass(const Search *s, Purpose purpose,
                                                       Range range, int64_t k)
{
    Sums sums = {0};
    for (int64_t j = range.begin; j < range.end; j++) {
        double inverse = 1 / s->f.coordinates->scale[j], step = s->steps[j * s->stride];
        Summand h = summand_at(s->f.h, (int32_t)j);
        h.l2 = s->proximal + step * (h.l2 + s->eta * square(inverse));
        for (int64_t i = j * k; i < (j + 1) * k; i++) {
            double q = s->q_scale * s->q[i], x = maximiser(s, purpose, h, step, s->t * inverse, q);
            if (purpose != FOR_CONJUGATE && s->low_share != 0)
                x += s->low_share * (maximiser(s, purpose, h, step, s->low_t * inverse, q) - x);
            if (purpose == STORE_PROX)
                s->out[i] = x;
            if (purpose == STORE_PROX || x == 0)
                continue;
            double w = fabs(x) * inverse, l1 = copysign(1, x) * (h.l1 + s->t * inverse);
            if (purpose == FOR_CONJUGATE)
                sums.value += isinf(x) ? INFINITY : (q - l1 - h.l2 * x / 2) * x;
            sums.l1 += w;
            sums.squares += w * w;
            if (x == h.lower || x == h.upper)
                continue;
            double rate = step * square(inverse) / h.l2;
            sums.rate += rate;
            sums.rate_l1 += rate * w;
            sums.rate_squares += rate * w * w;
        }
    }
    return sums;
}

static void pass_part(void *context, int part, int parts)
{
    const Search *s = context;
    Range range = range_part(s->f.coordinates->features, part, parts);
    int32_t k = s->f.h->outputs;
    if (s->proximal == 0)
        s->part_sums[part] = pass(s, FOR_CONJUGATE, range, k);
    else if (s->out)
        s->part_sums[part] = pass(s, STORE_PROX, range, k);
    else
        s->part_sums[part] = k == 1 ? pass(s, FOR_PROX, range, 1) : pass(s, FOR_PROX, range, k);
}

/* A pass over the coefficients at the current multipliers. */
static Sums evaluate(Search *s)
{
    Sums each[MAX_THREADS], sums = {0};
    double work = (double)COEFFICIENT_COST * s->f.h->columns * s->f.h->outputs;
    int parts = s->proximal > 0 ? threads_for(work) : 1; /* ranks must agree on a dual value */
    s->part_sums = each;
    threads_run(pass_part, s, parts);
    s->part_sums = NULL;
    for (const Sums *add = each; add < each + parts; add++)
        sums = (Sums){sums.value + add->value,     sums.l1 + add->l1,
                      sums.squares + add->squares, sums.rate + add->rate,
                      sums.rate_l1 + add->rate_l1, sums.rate_squares + add->rate_squares};
    Multipliers multipliers = {0};
    for (int p = 1; p <= 2; p++) {
        const Constraint *c = with_power(s->f, p);
        if (!c)
            continue;
        multipliers_add(&multipliers, c->kind, p == 1 ? s->t : s->eta);
        sums.value += p == 1 ? s->t * c->radius : s->eta * c->radius * c->radius / 2;
    }
    if (s->proximal > 0 || sums.value < s->least) { /* the prox wants the last multipliers */
        s->least = sums.value;
        s->best = multipliers;
    }
    return sums;
}

/* The least t, from `least` on, at which the maximum is finite. */
static double least_t(const Search *s, double least)
{
    const Separable *h = s->f.h;
    for (int32_t j = 0; s->proximal + s->eta == 0 && j < s->f.coordinates->features; j++) {
        Interval domain = summand_domain(summand_at(h, j));
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++) {
            double q = s->q_scale * s->q[i], excess = max_real(q - domain.upper, domain.lower - q);
            least = max_real(least, excess * s->f.coordinates->scale[j]);
        }
    }
    return least;
}

static Sums search_t(Search *s)
{
    const Constraint *c = with_power(s->f, 1);
    if (!c)
        return evaluate(s);
    double least = least_t(s, c->kind->equality ? -MOST_T : 0);
    Root root = root_start(least, least == -MOST_T ? 0 : least, MOST_T);
    Sums sums;
    s->low_share = 0;
    do {
        s->t = root.at;
        sums = evaluate(s);
    } while (root_update(&root, sums.l1 - c->radius, -sums.rate, s->tolerance * c->radius));
    if (s->proximal == 0 || !(root.low_value > root.high_value))
        return sums;
    s->t = root.high;
    s->low_t = root.low;
    s->low_share = -root.high_value / (root.low_value - root.high_value);
    return evaluate(s);
}

/* `sums` are those at s->eta. Returns the least eta known to put w inside the ball. */
static double search_eta(Search *s, double radius, Root root, Sums sums)
{
    for (;;) {
        if (s->eta != root.at) {
            s->eta = root.at;
            sums = search_t(s);
        }
        double fall = sums.rate_squares, norm = sqrt(sums.squares); /* -d(|w|^2 / 2) / d eta */
        if (s->t != 0 && sums.rate > 0) /* t follows eta, to keep |w|_1 */
            fall -= square(sums.rate_l1) / sums.rate;
        if (!root_update(&root, 1 / radius - 1 / norm, -fall / (sums.squares * norm),
                         s->tolerance / radius))
            return root.high;
    }
}

Multipliers constrained_prox(Constrained f, const double *steps, int64_t stride, double *x)
{
    Search s = {f, x, steps, stride, .q_scale = 1, .proximal = 1, .tolerance = ROUNDING_FORMULA};
    const Constraint *ball = with_power(f, 2);
    Sums sums = search_t(&s);
    const Constraint *sum = with_power(f, 1);
    if (sum && sum->kind->equality && !(sums.l1 > sum->radius / 2)) {
        /* x has overflowed. Its clamped NaNs must not pass for a feasible point. */
        vector_fill(x, NAN, (int64_t)f.coordinates->features * f.h->outputs);
        return s.best;
    }
    if (ball && !(sqrt(sums.squares) <= ball->radius)) {
        double feasible = search_eta(&s, ball->radius, root_start(0, 0, MOST_ETA), sums);
        if (s.eta != feasible) {
            s.eta = feasible;
            search_t(&s);
        }
    }
    s.out = x;
    evaluate(&s);
    return s.best;
}

double constrained_conjugate(Constrained f, const double *x, const double *gradient, double scale,
                             Multipliers *multipliers)
{
    const double step = 1;
    Search s = {
        f, gradient, &step, .q_scale = -scale, .tolerance = CONJUGATE_TOLERANCE, .least = INFINITY};
    const Constraint *ball = with_power(f, 2);
    Sums sums = search_t(&s);
    double w_squares = 0, q_squares = 0;
    for (int64_t i = 0, k = f.h->outputs; ball && i < f.coordinates->features * k; i++) {
        w_squares += square(x[i] / f.coordinates->scale[i / k]);
        q_squares += square(gradient[i] * f.coordinates->scale[i / k]);
    }
    if (ball &&
        (sums.squares > square(ball->radius) || sqrt(w_squares) >= NEAR_SPHERE * ball->radius)) {
        double guess = clamp(scale * sqrt(q_squares) / ball->radius, LEAST_ETA, MOST_ETA);
        search_eta(&s, ball->radius, root_start(LEAST_ETA, guess, MOST_ETA), sums);
    }
    *multipliers = s.best;
    return s.least;
}
