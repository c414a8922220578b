/* (y - z)^2 / 2, with conjugate u y + u^2 / 2. */
#include "loss/loss.h"

#include "base/scalar.h"
#include "linalg/kernels.h"
#include "linalg/vector.h"

static int64_t size(const Loss *loss)
{
    return loss->rows * loss->outputs;
}

static double value(const Loss *loss, const double *z)
{
    double sum = 0;
    for (int64_t c = 0, k = loss->outputs; c < k; c++)
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < loss->rows; i++)
            sum += weighted(loss->v[i], square(loss->y[i * k + c] - z[i * k + c]));
    return sum / 2;
}

static void derivative(const Loss *loss, const double *z, double *u)
{
    kernels->combine(u, 1, z, -1, loss->y, size(loss));
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z, (void)u;
    vector_fill(h, 1, size(loss));
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    kernels->combine(z, 1 / (1 + step), point, step / (1 + step), loss->y, size(loss));
}

static double conjugate(const Loss *loss, const double *u, double scale)
{
    double sum = 0;
    for (int64_t c = 0, k = loss->outputs; c < k; c++)
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < loss->rows; i++) {
            double scaled = scale * u[i * k + c];
            sum += weighted(loss->v[i], scaled * (loss->y[i * k + c] + scaled / 2));
        }
    return sum;
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss, (void)y;
    return (Interval){-INFINITY, INFINITY};
}

const LossKind squared_loss = {
    .name = "squared",
    .targets = TARGETS_REAL,
    .several_targets = true,
    .quadratic = true,
    .curvature_bound = 1,
    .value = value,
    .derivative = derivative,
    .curvature = curvature,
    .prox = prox,
    .conjugate = conjugate,
    .domain = domain,
};
