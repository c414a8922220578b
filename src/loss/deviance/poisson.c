/* exp(z) - y z + y log y - y, which is 0 at z = log y. With the mean m = y + u >= 0, its conjugate
 * is m log m - y log y - u. Both are computed relative to log y, to avoid cancellation. */
#include <float.h>

#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "loss/deviance/deviance.h"
#include "loss/omega.h"

/* As y (exp(t) - 1 - t) with t = z - log y, or exp(z) where y = 0. */
static WIDE void values(const Loss *chunk, const double *z, double *out, double *u)
{
    const double *y = chunk->y;
    kernels->combine(out, 1, z, -1, chunk->log_y, chunk->rows);
    kernels->exp(u, out, chunk->rows);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        out[i] = y[i] > 0 ? y[i] * exp_remainder(out[i], u[i]) : u[i];
        u[i] = min_real(unit_of(y[i]) * u[i], MAX_SLOPE) - y[i];
    }
}

static WIDE void derivative(const Loss *loss, const double *z, double *u)
{
    kernels->exp(u, z, loss->rows);
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        u[i] = min_real(u[i], MAX_SLOPE) - loss->y[i];
}

/* The mean y + u, floored at the rounding error of that sum. */
static WIDE void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        h[i] = max_real(loss->y[i] + u[i], DBL_EPSILON * loss->y[i]);
}

/* z + step exp(z) = q, so m = z + log step solves m + exp(m) = q + log step. Then z is both
 * q - exp(m) and m - log step: take the form without cancellation. */
static void prox(const Loss *loss, double step, const double *point, double *z)
{
    double log_step = log(step);
    for (int64_t i = 0; i < loss->rows; i++) {
        double q = point[i] + step * loss->y[i], m = log_omega(q + log_step);
        z[i] = m < 0 ? q - exp(m) : m - log_step;
    }
}

static WIDE void conjugates(const Loss *chunk, const double *u, double *out)
{
    relative_entropies(chunk->y, u, chunk->rows, out);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++)
        out[i] += max_real(u[i], -chunk->y[i]) * chunk->log_y[i];
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){-y, INFINITY};
}

const LossKind poisson_loss = {
    .name = "poisson",
    .targets = TARGETS_COUNT,
    .curvature_bound = INFINITY,
    .link = log_counts,
    DEVIANCE_MEMBERS(values, conjugates),
    .derivative = derivative,
    .curvature = curvature,
    .prox = prox,
    .domain = domain,
};
