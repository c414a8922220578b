/* log(1 + exp(-y z)). With a = -y u in [0, 1], its conjugate is a log a + (1 - a) log(1 - a). */
#include "loss/loss.h"

#include <float.h>

#include "base/scalar.h"
#include "base/wide.h"
#include "linalg/kernels/kernels.h"

/* out = exp(-|z|), which cannot overflow. */
static WIDE void exp_minus_abs(const double *z, int64_t count, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        out[i] = -fabs(z[i]);
    kernels->exp(out, out, count);
}

/* u = -y / (1 + exp(y z)), given e = exp(-|z|). u may be e. */
static WIDE void derivative_from_exp(const double *y, const double *z, const double *e,
                                     int64_t count, double *u)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        u[i] = -y[i] * (y[i] * z[i] > 0 ? e[i] : 1) / (1 + e[i]);
}

/* As max(-y z, 0) + log1p(exp(-|z|)). u may be NULL. */
static WIDE double evaluate(const Loss *loss, const double *z, double *u)
{
    double sum = 0, tail[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        int64_t count = min_int(LOSS_CHUNK, loss->rows - first);
        const double *y = loss->y + first, *v = loss->v + first;
        exp_minus_abs(z + first, count, tail);
        if (u)
            derivative_from_exp(y, z + first, tail, count, u + first);
        kernels->log1p(tail, tail, count);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < count; i++)
            sum += weighted(v[i], max_real(-y[i] * z[first + i], 0) + tail[i]);
    }
    return sum;
}

static double value(const Loss *loss, const double *z)
{
    return evaluate(loss, z, NULL);
}

static WIDE void row_values(const Loss *loss, const double *z, double *out)
{
    exp_minus_abs(z, loss->rows, out);
    kernels->log1p(out, out, loss->rows);
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        out[i] += max_real(-loss->y[i] * z[i], 0);
}

static void derivative(const Loss *loss, const double *z, double *u)
{
    exp_minus_abs(z, loss->rows, u);
    derivative_from_exp(loss->y, z, u, loss->rows, u);
}

/* a (1 - a), with 1 - a floored at eps: on a badly misclassified row it would round to 0, and leave
 * the Newton step unbounded. */
static WIDE void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++)
        h[i] = fabs(u[i]) * max_real(1 - fabs(u[i]), DBL_EPSILON);
}

/* The margin m with m - start = step / (1 + exp m), given that m >= 0. There the equation is
 * concave in m, so Newton's method converges monotonically from below. */
static double positive_margin(double start, double step)
{
    double m = max_real(start, 0), log_bound = log(step / 2) - start;
    if (log_bound > 1) /* m - start >= W(exp(log_bound)), for Lambert's W */
        m = max_real(m, start + log_bound - log(log_bound));
    for (;;) {
        double e = exp(-m), a = e / (1 + e);
        double change = (step * a - (m - start)) / (1 + step * a * (1 - a));
        m += change;
        if (!(change > 1e-8 * min_real(m, 1))) /* convergence is quadratic */
            return m;
    }
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    for (int64_t i = 0; i < loss->rows; i++) {
        double start = loss->y[i] * point[i];
        double margin = start + step / 2 >= 0 ? positive_margin(start, step)
                                              : -positive_margin(-start - step, step);
        z[i] = loss->y[i] * margin;
    }
}

static WIDE double conjugate(const Loss *loss, const double *u, double scale)
{
    double sum = 0, a[LOSS_CHUNK], log_a[LOSS_CHUNK], log_rest[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        int64_t count = min_int(LOSS_CHUNK, loss->rows - first);
        const double *y = loss->y + first, *v = loss->v + first;
#pragma omp simd
        for (int64_t i = 0; i < count; i++) {
            double share = clamp(-y[i] * scale * u[first + i], 0, 1);
            a[i] = max_real(min_real(share, 1 - share), DBL_MIN); /* the formula is symmetric */
            log_rest[i] = -a[i];
        }
        kernels->log(log_a, a, count);
        kernels->log1p(log_rest, log_rest, count);
#pragma omp simd reduction(+ : sum)
        for (int64_t i = 0; i < count; i++)
            sum += weighted(a[i] == DBL_MIN ? 0 : v[i], a[i] * log_a[i] + (1 - a[i]) * log_rest[i]);
    }
    return sum;
}

/* One Newton step on z + step loss'(z) = predictor + step u. Over a move of at most 1 the mean
 * curvature is below e - 1 < 2 times that at its start, so the residual shrinks. */
static double dual_step(const Loss *loss, double step, double predictor, DualRow *row)
{
    (void)loss;
    double old = row->u, h = fabs(old) * (1 - fabs(old)), residual = predictor - row->z;
    double move = residual / (1 + step * h);
    bool near = fabs(move) <= 1;
    if (near)
        row->z += move;
    else
        prox(&(Loss){.rows = 1, .y = &row->y}, step, &(double){predictor + step * old}, &row->z);
    row->u = -row->y / (1 + exp(row->y * row->z));
    return near ? h * square(residual) / 2 : fabs(old + row->y / (1 + exp(row->y * predictor)));
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return y > 0 ? (Interval){-1, 0} : (Interval){0, 1};
}

const LossKind logistic_loss = {
    .name = "logistic",
    .targets = TARGETS_TWO_CLASSES,
    .unattained = true,
    .curvature_bound = 0.25,
    .value = value,
    .row_values = row_values,
    .derivative = derivative,
    .evaluate = evaluate,
    .curvature = curvature,
    .prox = prox,
    .dual_step = dual_step,
    .conjugate = conjugate,
    .domain = domain,
};
