/* (y - z)^2 / 2, with conjugate u y + u^2 / 2. */
#include "loss/loss.h"

#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

static int64_t size(const Loss *loss)
{
    return loss->rows * loss->outputs;
}

/* Over one output of k. The callers' constant k = 1 lets the compiler vectorise these. */
static inline double squares(const Loss *loss, const double *y, const double *z, int64_t k)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < loss->rows; i++)
        sum += weighted(loss->v[i], square(y[i * k] - z[i * k]));
    return sum;
}

static inline double conjugates(const Loss *loss, const double *y, const double *u, double scale,
                                int64_t k)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < loss->rows; i++)
        sum += weighted(loss->v[i], scale * u[i * k] * (y[i * k] + scale * u[i * k] / 2));
    return sum;
}

static double value(const Loss *loss, const double *z)
{
    if (loss->outputs == 1)
        return squares(loss, loss->y, z, 1) / 2;
    double sum = 0;
    for (int32_t c = 0; c < loss->outputs; c++)
        sum += squares(loss, loss->y + c, z + c, loss->outputs);
    return sum / 2;
}

static void row_values(const Loss *loss, const double *z, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        out[i] = square(loss->y[i] - z[i]) / 2;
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
    if (loss->outputs == 1)
        return conjugates(loss, loss->y, u, scale, 1);
    double sum = 0;
    for (int32_t c = 0; c < loss->outputs; c++)
        sum += conjugates(loss, loss->y + c, u + c, scale, loss->outputs);
    return sum;
}

static double dual_step(const Loss *loss, double step, double predictor, DualRow *row)
{
    (void)loss;
    double residual = predictor - row->y - row->u;
    row->u += residual / (1 + step);
    row->z = row->y + row->u;
    return square(residual) / 2;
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
    .row_values = row_values,
    .derivative = derivative,
    .curvature = curvature,
    .prox = prox,
    .dual_step = dual_step,
    .conjugate = conjugate,
    .domain = domain,
};
