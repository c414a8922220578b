#include "penalty/separable/separable.h"

#include "base/threads.h"
#include "base/wide.h"
#include "linalg/kernels/scan.h"

/* Of two candidates for the prox of x, the better one; in a tie, the first. The difference of the
 * squares is factored, to avoid cancellation. */
static double better(const Separable *h, int32_t j, double step, double x, double a, double b)
{
    double penalties = separable_value_at(h, j, b) - separable_value_at(h, j, a);
    return step * penalties + (b - a) * ((b - x) + (a - x)) / 2 < 0 ? b : a;
}

/* The penalty is even and increases with |x|, so the prox has x's sign unless the bounds forbid it.
 * The candidates are 0 and the minimiser of each quadratic piece, clamped to the bounds. */
double concave_prox_at(const Separable *h, int32_t j, double step, double x)
{
    double lower = separable_lower(h, j), upper = separable_upper(h, j);
    double lambda = h->concave_lambda * h->factor[j], amount = step * h->factor[j];
    double edges[4] = {0};
    int pieces = 1 + h->concave->knots(lambda, h->gamma, edges + 1);
    edges[pieces] = INFINITY;
    double best = clamp(0 * x, lower, upper) + 0.0;
    for (int piece = 0; piece < pieces && edges[piece] < fabs(x); piece++) {
        double from = edges[piece], to = min_real(edges[piece + 1], fabs(x));
        double middle = (from + to) / 2;
        double concavity = h->concave->curvature(middle, lambda, h->gamma);
        double slope_at_0 = h->concave->slope(middle, lambda, h->gamma) - concavity * middle;
        double curvature = 1 + amount * h->l2 + step * concavity;
        double linear = fabs(x) - amount * h->l1 - step * slope_at_0;
        double t = curvature > 0 ? clamp(linear / curvature, from, to) : to;
        if (t > 0)
            best = better(h, j, step, x, best, clamp(copysign(t, x), lower, upper));
    }
    return best;
}

static bool has_no_penalty(const Separable *h)
{
    return h->l1 == 0 && h->l2 == 0 && !h->concave;
}

/* The arguments of a pass over the columns, which threads share. */
typedef struct {
    const Separable *h;
    const double *x;
    double step, *out;
} Pass;

static double range_value(const void *context, Range range)
{
    const Pass *pass = context;
    int64_t k = pass->h->outputs, i;
    const double *x = pass->x + range.begin * k;
    double sum = 0;
    int32_t room[SCAN_ROOM];
    for (Scan scan = scan_above(x, (range.end - range.begin) * k, 0, room); scan_next(&scan, &i);)
        sum += separable_value_at(pass->h, (int32_t)(range.begin + (k == 1 ? i : i / k)), x[i]);
    return sum;
}

static WIDE double convex_range_value(const void *context, Range range)
{
    const Pass *pass = context;
    const double *x = pass->x, *factor = pass->h->factor, l1 = pass->h->l1, l2 = pass->h->l2;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t j = range.begin; j < range.end; j++)
        sum += factor[j] * (l1 * fabs(x[j]) + l2 * x[j] * x[j] / 2);
    return sum;
}

/* A scan for the non-zeros is wasted where there are few zeros, or where x is in the cache. */
double separable_value(const Separable *h, const double *x)
{
    enum { CACHED = 1 << 15 };
    if (has_no_penalty(h))
        return 0;
    bool whole = (h->l1 == 0 || h->columns <= CACHED) && !h->concave && h->outputs == 1;
    return threads_sum(whole ? convex_range_value : range_value, &(Pass){.h = h, .x = x},
                       h->columns, h->outputs);
}

static double range_prox(const void *context, Range range)
{
    const Pass *pass = context;
    for (int64_t j = range.begin, k = pass->h->outputs; j < range.end; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++)
            pass->out[i] = separable_prox_at(pass->h, (int32_t)j, pass->step, pass->out[i]);
    return 0;
}

/* separable_prox_at as three loops, each of which runs on vector instructions. */
static double plain_range_prox(const void *context, Range range)
{
    const Pass *pass = context;
    const Separable *h = pass->h;
    const double *factor = h->factor, *lower = h->lower, *upper = h->upper;
    double l1 = h->l1, l2 = h->l2, step = pass->step, *x = pass->out;
    if (l1 != 0) {
#pragma omp simd
        for (int64_t j = range.begin; j < range.end; j++)
            x[j] = soft_threshold(x[j], step * factor[j] * l1);
    }
    if (l2 != 0) {
#pragma omp simd
        for (int64_t j = range.begin; j < range.end; j++)
            x[j] /= 1 + step * factor[j] * l2;
    }
    if (lower) {
#pragma omp simd
        for (int64_t j = range.begin; j < range.end; j++)
            x[j] = clamp(x[j], lower[j], upper[j]);
    }
    return 0;
}

void separable_prox(const Separable *h, double step, double *x)
{
    if (!has_no_penalty(h) || h->lower)
        threads_sum(h->outputs == 1 && !h->concave ? plain_range_prox : range_prox,
                    &(Pass){.h = h, .step = step, .out = x}, h->columns, h->outputs);
}

static double range_subgradient(const void *context, Range range)
{
    const Pass *pass = context;
    const Separable *h = pass->h;
    for (int64_t j = range.begin; j < range.end; j++)
        for (int64_t i = j * h->outputs; i < (j + 1) * h->outputs; i++) {
            double t = fabs(pass->x[i]), slope = h->factor[j] * (h->l1 + h->l2 * t);
            if (h->concave && t > 0)
                slope += h->concave->slope(t, h->concave_lambda * h->factor[j], h->gamma);
            pass->out[i] = sign(pass->x[i]) * slope;
        }
    return 0;
}

void separable_subgradient(const Separable *h, const double *x, double *out)
{
    threads_sum(range_subgradient, &(Pass){.h = h, .x = x, .out = out}, h->columns, h->outputs);
}
