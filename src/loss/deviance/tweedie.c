/* With a = power - 1, b = 2 - power, t = z - log y and R(t) = exp(t) - 1 - t, the loss is
 *
 *     y^b (R(b t) / b + R(-a t) / a),     or exp(b z) / b where y = 0,
 *
 * and u = y^b (exp(b t) - exp(-a t)). For y > 0 the conjugate has no closed form. */
#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "loss/deviance/deviance.h"

/* From this b t on, y is negligible beside the mean, and exp(b t) may overflow before exp(b z). */
static const double FAR_ABOVE = 100;

/* After a Newton step below this, the conjugate errs by about its fourth power. */
static const double LAST_STEP = 1e-5;

/* out = y^b, or 1 where y = 0. */
static WIDE void powers_of_targets(const double *log_y, double b, int64_t count, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        out[i] = b * log_y[i];
    kernels->exp(out, out, count);
}

static WIDE void values(const Loss *chunk, const double *z, double *out, double *u)
{
    const double *y = chunk->y, *log_y = chunk->log_y, a = chunk->power - 1, b = 2 - chunk->power;
    double unit[LOSS_CHUNK], rising[LOSS_CHUNK], falling[LOSS_CHUNK];
    powers_of_targets(log_y, b, chunk->rows, unit);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        double t = z[i] - log_y[i];
        rising[i] = b * (b * t > FAR_ABOVE ? z[i] : t);
        falling[i] = -a * t;
    }
    kernels->exp(rising, rising, chunk->rows);
    kernels->exp(falling, falling, chunk->rows);
    double over_a = 1 / a, over_b = 1 / b;
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        double t = z[i] - log_y[i], near = unit[i] * exp_remainder(b * t, rising[i]);
        double mean_power = b * t > FAR_ABOVE ? rising[i] : unit[i] * rising[i];
        double above = y[i] == 0 || b * t > FAR_ABOVE ? mean_power : near;
        double below = unit[i] * exp_remainder(-a * t, falling[i]);
        out[i] = above * over_b + (y[i] > 0 ? below * over_a : 0);
        u[i] = clamp(mean_power - (y[i] > 0 ? unit[i] * falling[i] : 0), -MAX_SLOPE, MAX_SLOPE);
    }
}

/* b exp(b z) + a y exp(-a z), where the second exponential follows from u. */
static WIDE void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    double a = loss->power - 1, b = 2 - loss->power;
    powers_of_targets(z, b, loss->rows, h);
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++) {
        double mean_power = min_real(h[i], MAX_SLOPE);
        h[i] = b * mean_power + a * max_real(mean_power - u[i], 0);
    }
}

typedef struct {
    double a, b, log_y; /* -INFINITY for y = 0 */
} Row;

static Slopes row_slopes(const void *context, double z)
{
    const Row *row = context;
    double rising = exp(row->b * z), falling = exp(row->log_y - row->a * z);
    return (Slopes){rising - falling, row->b * rising + row->a * falling};
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    for (int64_t i = 0; i < loss->rows; i++) {
        Row row = {loss->power - 1, 2 - loss->power, log(loss->y[i])};
        z[i] = deviance_prox(row_slopes, &row, row.log_y, step, point[i]);
    }
}

/* out = exp(-|m|), and tail = log(1 + out). */
static WIDE void softplus_parts(const double *m, int64_t count, double *out, double *tail)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        out[i] = -fabs(m[i]);
    kernels->exp(out, out, count);
    kernels->log1p(tail, out, count);
}

/* The z at which the derivative is u, for y > 0 and u != 0. With c = b for u > 0, or else a, and
 * |t| = softplus(m), that is where
 *
 *     m - (1 - c) softplus(m) = log |u| - b log y.
 *
 * The left side is concave and below min(m, c m), so Newton's method rises to the root. */
static WIDE void invert_derivative(const Loss *chunk, const double *u, double *z)
{
    const double a = chunk->power - 1, b = 2 - chunk->power;
    double level[LOSS_CHUNK] = {0}, m[LOSS_CHUNK], e[LOSS_CHUNK], tail[LOSS_CHUNK];
    int64_t count = chunk->rows;
    for (int64_t i = 0; i < count; i++)
        level[i] = fabs(u[i]);
    kernels->log(level, level, count);
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        level[i] -= b * chunk->log_y[i];
        m[i] = max_real(level[i], level[i] / (u[i] > 0 ? b : a));
    }
    for (double moving = 1; moving > 0;) {
        softplus_parts(m, count, e, tail);
        moving = 0;
#pragma omp simd reduction(+ : moving)
        for (int64_t i = 0; i < count; i++) {
            double c = u[i] > 0 ? b : a, left = min_real(m[i], c * m[i]) - (1 - c) * tail[i];
            double change = (level[i] - left) * (1 + e[i]) / (m[i] > 0 ? c + e[i] : 1 + c * e[i]);
            m[i] += change;
            moving += change > LAST_STEP * max_real(m[i], 1) ? 1 : 0;
        }
    }
    softplus_parts(m, count, e, tail);
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        z[i] = chunk->log_y[i] + copysign(max_real(m[i], 0) + tail[i], u[i]);
}

/* (u log u - u) / b where y = 0. The other rows, often few, are gathered for u z - loss(z). */
static void conjugates(const Loss *chunk, const double *u, double *out)
{
    static const double ZEROS[LOSS_CHUNK];
    double y[LOSS_CHUNK], log_y[LOSS_CHUNK], slope[LOSS_CHUNK];
    double z[LOSS_CHUNK], height[LOSS_CHUNK], unwanted[LOSS_CHUNK];
    int32_t place[LOSS_CHUNK] = {0};
    relative_entropies(ZEROS, u, chunk->rows, out);
    Loss positive = {.y = y, .log_y = log_y, .power = chunk->power};
    double over_b = 1 / (2 - chunk->power);
    for (int32_t i = 0; i < chunk->rows; i++) {
        out[i] *= over_b;
        place[positive.rows] = i;
        positive.rows += chunk->y[i] > 0 && u[i] != 0;
    }
    if (positive.rows == 0)
        return;
    for (int64_t k = 0; k < positive.rows; k++) {
        y[k] = chunk->y[place[k]];
        log_y[k] = chunk->log_y[place[k]];
        slope[k] = u[place[k]];
    }
    invert_derivative(&positive, slope, z);
    values(&positive, z, height, unwanted);
    for (int64_t k = 0; k < positive.rows; k++)
        out[place[k]] = slope[k] * z[k] - height[k];
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){y > 0 ? -INFINITY : 0, INFINITY};
}

const LossKind tweedie_loss = {
    .name = "tweedie",
    .targets = TARGETS_COUNT,
    .reads_power = true,
    .curvature_bound = INFINITY,
    .link = log_counts,
    DEVIANCE_MEMBERS(values, conjugates),
    .derivative = deviance_derivative,
    .curvature = curvature,
    .prox = prox,
    .domain = domain,
};
