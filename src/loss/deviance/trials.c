/* Let q <= 1/2 be the share of the rarer outcome, x the model's log-odds of it, and s = x - logit
 * q. With w = q (exp(s) - 1) = (1 - q) exp(x) - q,
 *
 *     loss = n (log(1 + w) - q s),     d loss / d x = n (1 - q) w / (1 + w). */
#include "loss/deviance/trials.h"

#include <float.h>

#include "base/wide.h"
#include "linalg/kernels/kernels.h"

/* From these log-odds on, log(1 + w) rises as x does, but for rounding. */
static const double CERTAIN = 40;

/* log(1 + w) - q s for a small s. The coefficients are the cumulants of a coin with the bias q. */
static inline double series(double q, double s)
{
    double variance = q * (1 - q), skew = 1 - 2 * q;
    double high = (1 - 6 * variance) * (1 / 24.0) + s * skew * (1 - 12 * variance) * (1 / 120.0);
    return variance * s * s * (1 / 2.0 + s * (skew * (1 / 6.0) + s * high));
}

/* The first form of w does not cancel near s = 0, and the second does not overflow. */
static inline bool is_near(double q, double s)
{
    return (q > 0) & (fabs(s) < 1);
}

WIDE void trials_values(Trials trials, const Loss *chunk, const double *z, double *out, double *u)
{
    const double *y = chunk->y, *log_y = chunk->log_y;
    double q[LOSS_CHUNK], s[LOSS_CHUNK], beyond[LOSS_CHUNK], w[LOSS_CHUNK];
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        double f = trials_failures(trials, y[i]), side = y[i] <= f ? 1 : -1;
        double x = side * (z[i] - trials.shift);
        q[i] = min_real(y[i], f) / (y[i] + f);
        s[i] = side * (z[i] - log_y[i]);
        beyond[i] = max_real(x - CERTAIN, 0);
        w[i] = is_near(q[i], s[i]) ? s[i] : min_real(x, CERTAIN);
    }
    kernels->exp(w, w, chunk->rows);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++)
        w[i] = is_near(q[i], s[i]) ? q[i] * (w[i] - 1) : (1 - q[i]) * w[i] - q[i];
    kernels->log1p(out, w, chunk->rows);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        double f = trials_failures(trials, y[i]), closed = out[i] + beyond[i] - q[i] * s[i];
        bool small = (q[i] > 0) & (fabs(s[i]) < SERIES_BELOW);
        out[i] = (y[i] + f) * (small ? series(q[i], s[i]) : closed);
        u[i] = clamp((y[i] <= f ? f : -y[i]) * (w[i] / (1 + w[i])), -y[i], f);
    }
}

/* The relative entropies of the expected successes y + u and failures f - u, plus u log_y. */
WIDE void trials_conjugates(Trials trials, const Loss *chunk, const double *u, double *out)
{
    double f[LOSS_CHUNK], slope[LOSS_CHUNK], negated[LOSS_CHUNK], of_failures[LOSS_CHUNK];
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++) {
        f[i] = trials_failures(trials, chunk->y[i]);
        slope[i] = clamp(u[i], -chunk->y[i], f[i]);
        negated[i] = -slope[i];
    }
    relative_entropies(chunk->y, slope, chunk->rows, out);
    relative_entropies(f, negated, chunk->rows, of_failures);
#pragma omp simd
    for (int64_t i = 0; i < chunk->rows; i++)
        out[i] += of_failures[i] + slope[i] * chunk->log_y[i];
}

/* n p (1 - p), with each expected count floored at its rounding error. */
WIDE void trials_curvature(Trials trials, const Loss *loss, const double *u, double *h)
{
#pragma omp simd
    for (int64_t i = 0; i < loss->rows; i++) {
        double y = loss->y[i], f = trials_failures(trials, y);
        h[i] = max_real(y + u[i], DBL_EPSILON * y) / (y + f) * max_real(f - u[i], DBL_EPSILON * f);
    }
}

typedef struct {
    double y, f, shift;
} Row;

static Slopes row_slopes(const void *context, double z)
{
    const Row *row = context;
    double e = exp(-fabs(z - row->shift)), likely = 1 / (1 + e), unlikely = e * likely;
    double first =
        z > row->shift ? row->f * likely - row->y * unlikely : row->f * unlikely - row->y * likely;
    return (Slopes){first, (row->y + row->f) * likely * unlikely};
}

void trials_prox(Trials trials, const Loss *loss, double step, const double *point, double *z)
{
    for (int64_t i = 0; i < loss->rows; i++) {
        Row row = {loss->y[i], trials_failures(trials, loss->y[i]), trials.shift};
        double best = row.shift + log(row.y) - log(row.f);
        z[i] = deviance_prox(row_slopes, &row, best, step, point[i]);
    }
}
