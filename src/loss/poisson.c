/* exp(z) - y z + y log y - y, which is 0 at z = log y. With the mean m = y + u >= 0, its conjugate
 * is m log m - y log y - u. Both are computed relative to log y, lest large counts cancel. */
#include "loss/loss.h"

#include "base/scalar.h"
#include "linalg/kernels.h"
#include "loss/omega.h"

/* Derivatives level off beyond this z, so that they and their squares stay finite. The value does
 * not, and so no method accepts such a point. */
static const double MOST_EXPONENT = 300;

/* unit = y, or 1 where y is 0, and its logarithm. */
static void units_of(const double *y, int64_t count, double *unit, double *log_unit)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        unit[i] = y[i] > 0 ? y[i] : 1;
    kernels->log(log_unit, unit, count);
}

/* exp(t) - 1 - t, given exp(t). Near 0 that cancels, and its series does not. */
static inline double above_tangent(double t, double power)
{
    return fabs(t) < 1e-3 ? t * t / 2 * (1 + t / 3 * (1 + t / 4 * (1 + t / 5))) : power - 1 - t;
}

static double value(const Loss *loss, const double *z)
{
    double sum = 0, unit[LOSS_CHUNK], excess[LOSS_CHUNK], ratio[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        int64_t count = fewer(LOSS_CHUNK, loss->rows - first);
        const double *y = loss->y + first, *v = loss->v + first;
        units_of(y, count, unit, excess);
        kernels->combine(excess, 1, z + first, -1, excess, count);
        kernels->exp(ratio, excess, count);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < count; i++)
            sum += weighted(v[i], y[i] > 0 ? y[i] * above_tangent(excess[i], ratio[i]) : ratio[i]);
    }
    return sum;
}

static void means(const Loss *loss, const double *z, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        out[i] = smaller(z[i], MOST_EXPONENT);
    kernels->exp(out, out, loss->rows);
}

static void derivative(const Loss *loss, const double *z, double *u)
{
    means(loss, z, u);
    kernels->add_scaled(u, -1, loss->y, loss->rows);
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)u;
    means(loss, z, h);
}

/* z + step exp(z) = point + step y. Of its two forms, take the one that does not cancel. */
static void prox(const Loss *loss, double step, const double *point, double *z)
{
    double log_step = log(step);
    for (int64_t i = 0; i < loss->rows; i++) {
        double pushed = point[i] + step * loss->y[i], m = log_omega(pushed + log_step);
        z[i] = m < 0 ? pushed - exp(m) : m - log_step;
    }
}

static double conjugate(const Loss *loss, const double *u, double scale)
{
    double sum = 0, unit[LOSS_CHUNK], log_unit[LOSS_CHUNK], log_ratio[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        int64_t count = fewer(LOSS_CHUNK, loss->rows - first);
        const double *y = loss->y + first, *v = loss->v + first;
        units_of(y, count, unit, log_unit);
#pragma omp simd
        for (int64_t i = 0; i < count; i++) {
            double ratio = (y[i] + scale * u[first + i]) / unit[i];
            log_ratio[i] = ratio > 0 ? ratio : 1;
        }
        kernels->log(log_ratio, log_ratio, count);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < count; i++) {
            double slope = larger(scale * u[first + i], -y[i]);
            double rounded =
                y[i] > 0 ? y[i] * ((y[i] + slope) / unit[i] - 1) : slope; /* as log saw it */
            sum += weighted(v[i], (y[i] + slope) * log_ratio[i] - rounded + slope * log_unit[i]);
        }
    }
    return sum;
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){-y, INFINITY};
}

const LossKind poisson_loss = {
    .name = "poisson",
    .targets = TARGETS_COUNT,
    .unattained = true,
    .curvature_bound = INFINITY,
    .value = value,
    .derivative = derivative,
    .curvature = curvature,
    .prox = prox,
    .conjugate = conjugate,
    .domain = domain,
};
