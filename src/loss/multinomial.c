/* log sum_c exp(z_c) - z_y. With the probabilities p = y + u, its conjugate is sum_c p_c log p_c.
 * Each row is shifted by its largest z, so that nothing overflows. */
#include "loss/loss.h"

#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"
#include "loss/omega.h"

static double largest(const double *z, int64_t k)
{
    double top = z[0];
    for (int64_t c = 1; c < k; c++)
        top = max_real(top, z[c]);
    return top;
}

/* The largest exponential is 1. Summing the others apart, for log1p, keeps a tiny loss accurate. */
static double chunk_value(const Loss *loss, const double *z)
{
    int64_t k = loss->outputs, count = loss->rows;
    double top[LOSS_CHUNK], term[LOSS_CHUNK], ones[LOSS_CHUNK], rest[LOSS_CHUNK], sum = 0;
    for (int64_t i = 0; i < count; i++) {
        top[i] = largest(z + i * k, k);
        ones[i] = -1;
        rest[i] = 0;
    }
    for (int64_t c = 0; c < k; c++) {
        for (int64_t i = 0; i < count; i++) {
            term[i] = z[i * k + c] - top[i];
            sum -= weighted(loss->v[i] * loss->y[i * k + c], term[i]);
        }
        kernels->exp(term, term, count);
#pragma omp simd
        for (int64_t i = 0; i < count; i++) {
            double whole = term[i] == 1 ? 1 : 0;
            ones[i] += whole;
            rest[i] += term[i] - whole;
        }
    }
    for (int64_t i = 0; i < count; i++)
        rest[i] += ones[i];
    kernels->log1p(rest, rest, count);
    for (int64_t i = 0; i < count; i++)
        sum += weighted(loss->v[i], rest[i]);
    return sum;
}

static double value(const Loss *loss, const double *z)
{
    double sum = 0;
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        Loss chunk = loss_slice(loss, first, min_int(first + LOSS_CHUNK, loss->rows));
        sum += chunk_value(&chunk, z + first * loss->outputs);
    }
    return sum;
}

/* u = p - y. For the true class, p - 1 is minus the sum of the others, to avoid cancellation. */
static void derivative(const Loss *loss, const double *z, double *u)
{
    int64_t k = loss->outputs, size = loss->rows * k;
    for (int64_t row = 0; row < size; row += k) {
        double top = largest(z + row, k);
        for (int64_t c = row; c < row + k; c++)
            u[c] = z[c] - top;
    }
    kernels->exp(u, u, size);
    for (int64_t row = 0; row < size; row += k) {
        double own = 0, others = 0;
        for (int64_t c = row; c < row + k; c++) {
            own += loss->y[c] * u[c];
            others += (1 - loss->y[c]) * u[c];
        }
        double share = 1 / (own + others);
        for (int64_t c = row; c < row + k; c++)
            u[c] = share * ((1 - loss->y[c]) * u[c] - loss->y[c] * others);
    }
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
#pragma omp simd
    for (int64_t i = 0; i < loss->rows * loss->outputs; i++)
        h[i] = max_real(loss->y[i] + u[i], 0);
}

/* With q = point + step y, the prox is z = q - step p, where step p_c = omega(q_c + shift) for
 * Wright's omega and the shift that makes these sum to step. The sum is convex in the shift, so
 * Newton's method converges from above, starting where the largest term alone is step. */
static void row_prox(const double *y, int64_t k, double step, const double *point, double *z)
{
    for (int64_t c = 0; c < k; c++)
        z[c] = point[c] + step * y[c];
    double shift = step + log(step) - largest(z, k), change;
    do {
        double sum = 0, slope = 0;
        for (int64_t c = 0; c < k; c++) {
            double omega = exp(log_omega(z[c] + shift));
            sum += omega;
            slope += omega / (1 + omega);
        }
        change = (sum - step) / slope;
        shift -= change;
    } while (change > 1e-8 + 4 * ROUNDING_DIFFERENCE * (fabs(shift) + step));
    for (int64_t c = 0; c < k; c++) {
        double m = log_omega(z[c] + shift);
        z[c] = m < 0 ? z[c] - exp(m) : m - shift;
    }
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    int64_t k = loss->outputs;
    for (int64_t row = 0; row < loss->rows * k; row += k)
        row_prox(loss->y + row, k, step, point + row, z + row);
}

static double conjugate(const Loss *loss, const double *u, double scale)
{
    int64_t k = loss->outputs;
    double sum = 0, p[LOSS_CHUNK], log_p[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        int64_t count = min_int(LOSS_CHUNK, loss->rows - first);
        for (int64_t c = first * k; c < (first + 1) * k; c++) {
            for (int64_t i = 0; i < count; i++) {
                double share = loss->y[c + i * k] + scale * u[c + i * k];
                p[i] = share <= 0 ? 1 : min_real(share, 1); /* 0 log 0 = 1 log 1 */
            }
            kernels->log(log_p, p, count);
#pragma omp simd reduction(+ : sum)
            for (int64_t i = 0; i < count; i++)
                sum += weighted(loss->v[first + i], p[i] * log_p[i]);
        }
    }
    return sum;
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){-y, 1 - y};
}

/* The true class takes minus the sum of the others, which keeps a small u accurate. */
static double balance_row(const double *y, double *u, int32_t classes)
{
    double others = 0;
    int32_t truth = 0;
    for (int32_t c = 0; c < classes; c++) {
        others += y[c] == 0 ? u[c] : 0;
        truth = y[c] == 0 ? truth : c;
    }
    double change = fabs(u[truth] + others);
    u[truth] = -others;
    if (others > 1) {
        vector_scale(u, 1 / others, classes);
        change += others - 1;
    }
    return change;
}

static double balance(const Loss *loss, double *u)
{
    double change = 0;
    for (int64_t i = 0, k = loss->outputs; i < loss->rows; i++)
        change += loss->v[i] * balance_row(loss->y + i * k, u + i * k, loss->outputs);
    return change;
}

static double own_predictor(const double *y, const double *z, int64_t k)
{
    int64_t c = 0;
    while (c + 1 < k && y[c] == 0)
        c++;
    return z[c];
}

static void margins(const Loss *loss, double *z)
{
    for (int64_t row = 0, k = loss->outputs; row < loss->rows * k; row += k) {
        double own = own_predictor(loss->y + row, z + row, k);
        for (int64_t c = row; c < row + k; c++)
            z[c] = own - z[c];
    }
}

static double least_margin(const Loss *loss, const double *z, double noise)
{
    (void)noise;
    double least = INFINITY;
    for (int64_t i = 0, k = loss->outputs; i < loss->rows; i++) {
        double own = own_predictor(loss->y + i * k, z + i * k, k);
        for (int64_t c = i * k; loss->v[i] > 0 && c < (i + 1) * k; c++)
            least = loss->y[c] == 0 ? min_real(own - z[c], least) : least;
    }
    return least;
}

static const Coupling CLASSES = {.separation = "separate the classes",
                                 .margins = margins,
                                 .least_margin = least_margin,
                                 .balance = balance};

const LossKind multinomial_loss = {
    .name = "multinomial",
    .targets = TARGETS_CLASSES,
    .unattained = true,
    .curvature_bound = 0.5,
    .coupling = &CLASSES,
    .value = value,
    .derivative = derivative,
    .curvature = curvature,
    .prox = prox,
    .conjugate = conjugate,
    .domain = domain,
};
