#include "penalty/separable.h"

#include "base/threads.h"
#include "linalg/vector.h"

/* Of two candidates for the prox of x, the better one; in a tie, the first. The difference of the
 * squares is factored, so that it does not cancel. */
static double better(const Separable *h, int32_t j, double step, double x, double a, double b)
{
    double penalties = separable_value_at(h, j, b) - separable_value_at(h, j, a);
    return step * penalties + (b - a) * ((b - x) + (a - x)) / 2 < 0 ? b : a;
}

/* The penalty is even and rises with |x|, so only x's side of 0 matters, unless the limits rule
 * that side out. There, each quadratic piece offers its end and its stationary point. */
double concave_prox_at(const Separable *h, int32_t j, double step, double x)
{
    double lower = separable_lower(h, j), upper = separable_upper(h, j);
    double lambda = h->concave_lambda * h->factor[j], amount = step * h->factor[j];
    double edges[4] = {0};
    int pieces = 1 + h->concave->knots(lambda, h->gamma, edges + 1);
    edges[pieces] = INFINITY;
    double best = clamp(0 * x, lower, upper) + 0.0;
    for (int piece = 0; piece < pieces && edges[piece] < fabs(x); piece++) {
        double from = edges[piece], to = smaller(edges[piece + 1], fabs(x));
        double middle = (from + to) / 2;
        double bend = h->concave->curvature(middle, lambda, h->gamma);
        double slope_at_0 = h->concave->slope(middle, lambda, h->gamma) - bend * middle;
        double curvature = 1 + amount * h->l2 + step * bend;
        double pull = fabs(x) - amount * h->l1 - step * slope_at_0;
        double t = curvature > 0 ? clamp(pull / curvature, from, to) : to;
        if (t > 0)
            best = better(h, j, step, x, best, clamp(copysign(t, x), lower, upper));
    }
    return best;
}

static double range_value(const Separable *h, const double *x, Range range)
{
    double sum = 0;
    for (int64_t j = range.begin; j < range.end; j++)
        for (int64_t i = j * h->outputs; i < (j + 1) * h->outputs; i++)
            if (x[i] != 0)
                sum += separable_value_at(h, (int32_t)j, x[i]);
    return sum;
}

static double plain_range_value(const Separable *h, const double *x, Range range)
{
    double sum = 0, l1 = h->l1, half_l2 = h->l2 / 2;
#pragma omp simd reduction(+ : sum)
    for (int64_t j = range.begin; j < range.end; j++)
        sum += h->factor[j] * fabs(x[j]) * (l1 + half_l2 * fabs(x[j]));
    return sum;
}

static bool is_plain(const Separable *h)
{
    return h->outputs == 1 && !h->concave;
}

static bool has_no_penalty(const Separable *h)
{
    return h->l1 == 0 && h->l2 == 0 && !h->concave;
}

double separable_value(const Separable *h, const double *x)
{
    if (has_no_penalty(h))
        return 0;
    double sums[MAX_THREADS];
    int parts = threads_for((double)h->columns * h->outputs);
#pragma omp parallel for num_threads(parts) if (parts > 1)
    for (int part = 0; part < parts; part++) {
        Range range = range_part(h->columns, part, parts);
        sums[part] = is_plain(h) ? plain_range_value(h, x, range) : range_value(h, x, range);
    }
    return vector_sum(sums, parts);
}

static void range_prox(const Separable *h, double step, double *x, Range range)
{
    for (int64_t j = range.begin; j < range.end; j++)
        for (int64_t i = j * h->outputs; i < (j + 1) * h->outputs; i++)
            x[i] = separable_prox_at(h, (int32_t)j, step, x[i]);
}

/* separable_prox_at as three passes, each of which runs on vector instructions. */
static void plain_range_prox(const Separable *h, double step, double *x, Range range)
{
    const double *factor = h->factor, *lower = h->lower, *upper = h->upper;
    double l1 = h->l1, l2 = h->l2;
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
}

void separable_prox(const Separable *h, double step, double *x)
{
    if (has_no_penalty(h) && !h->lower)
        return;
    int parts = threads_for((double)h->columns * h->outputs);
#pragma omp parallel for num_threads(parts) if (parts > 1)
    for (int part = 0; part < parts; part++) {
        Range range = range_part(h->columns, part, parts);
        if (is_plain(h))
            plain_range_prox(h, step, x, range);
        else
            range_prox(h, step, x, range);
    }
}

void separable_subgradient(const Separable *h, const double *x, double *out)
{
    int threads = threads_for((double)h->columns * h->outputs);
#pragma omp parallel for num_threads(threads) if (threads > 1)
    for (int64_t j = 0; j < h->columns; j++)
        for (int64_t i = j * h->outputs; i < (j + 1) * h->outputs; i++) {
            double slope = h->factor[j] * (h->l1 + h->l2 * fabs(x[i]));
            if (h->concave)
                slope += h->concave->slope(fabs(x[i]), h->concave_lambda * h->factor[j], h->gamma);
            out[i] = sign(x[i]) * slope;
        }
}
