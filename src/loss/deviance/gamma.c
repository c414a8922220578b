/* r - log r - 1 for r = y exp(-z). As u = 1 - r, its conjugate is r log r + u + u log y. The
 * targets enter only through z - log y, so their unit does not matter. */
#include <float.h>

#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "loss/deviance/deviance.h"
#include "loss/omega.h"

/* The vector logarithm would round a subnormal target up, and this loss would notice. */
static void log_targets(const double *y, int64_t count, double *out)
{
    kernels->log(out, y, count);
    for (int64_t i = 0; i < count; i++)
        if (y[i] < DBL_MIN)
            out[i] = log(y[i]);
}

static WIDE void values(const Loss *chunk, const double *z, double *out, double *u)
{
    double ratio[LOSS_CHUNK];
    kernels->combine(out, 1, chunk->log_y, -1, z, chunk->rows);
    kernels->exp(ratio, out, chunk->rows);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        out[i] = exp_remainder(out[i], ratio[i]);
        u[i] = 1 - min_real(ratio[i], MAX_SLOPE);
    }
}

/* r, floored at the rounding error of 1 - u. */
static WIDE void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        h[i] = max_real(1 - u[i], DBL_EPSILON);
}

/* z - step r = q, so m = log(step r) solves m + exp(m) = log(step y) - q. Then z is both q + exp(m)
 * and log(step y) - m: take the form without cancellation. */
static void prox(const Loss *loss, double step, const double *point, double *z)
{
    double log_step = log(step);
    for (int64_t i = 0; i < loss->rows; i++) {
        double q = point[i] - step, level = log_step + log(loss->y[i]), m = log_omega(level - q);
        z[i] = m < 0 ? q + exp(m) : level - m;
    }
}

static WIDE void conjugates(const Loss *chunk, const double *u, double *out)
{
    double ones[LOSS_CHUNK], negated[LOSS_CHUNK];
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        ones[i] = 1;
        negated[i] = -u[i];
    }
    relative_entropies(ones, negated, chunk->rows, out);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++)
        out[i] += min_real(u[i], 1) * chunk->log_y[i];
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss, (void)y;
    return (Interval){-INFINITY, 1};
}

const LossKind gamma_loss = {
    .name = "gamma",
    .targets = TARGETS_POSITIVE,
    .curvature_bound = INFINITY,
    .link = log_targets,
    DEVIANCE_MEMBERS(values, conjugates),
    .derivative = deviance_derivative,
    .curvature = curvature,
    .prox = prox,
    .domain = domain,
};
