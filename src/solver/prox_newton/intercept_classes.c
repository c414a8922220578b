/* Newton's method on the intercepts of multinomial loss. Adding d to each row of z turns the
 * probabilities p = y + u into p e^d / (p . e^d), so a step takes only k exponentials. The Hessian,
 *
 *     H = sum_i v_i (diag(p_i) - p_i p_i'),
 *
 * costs k^2 / 2 a row at the speed of BLAS, and serves several steps. */
#include "solver/prox_newton/oracle.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "linalg/lapack.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"
#include "solver/prox_newton/class_panel.h"

enum { MOST_STEPS = 12 };

/* A step of range r changes H by a factor of at most e^r. Beyond this r it is formed anew. */
static const double STALE = 0.01;

typedef struct {
    const Loss *loss;
    int64_t k;
    double *u;
    double *sums;    /* of v u for each class; then of v |u|; then the last step's change of loss */
    double *partial; /* the first two, for a panel */
    double *step, *growth; /* d, and e^d - 1 */
    double *hessian, *panel;
} Classes;

/* With S = p . e^d, a row's loss changes by log(S / e^d_y), which it returns. As in the loss's
 * derivative, the true class takes minus the sum of the others. */
static double move_row(const double *y, const double *growth, int64_t k, double *u)
{
    double own = 1, change = 0, others = 0;
#pragma omp simd reduction(+ : own, change, others)
    for (int64_t c = 0; c < k; c++) {
        own += y[c] * growth[c];
        change += u[c] * growth[c];
        others += (1 - y[c]) * u[c] * (1 + growth[c]);
    }
    double inverse = 1 / (own + change);
#pragma omp simd
    for (int64_t c = 0; c < k; c++)
        u[c] = inverse * ((1 - y[c]) * u[c] * (1 + growth[c]) - y[c] * others);
    return log1p(change / own);
}

/* Sets the sums, after taking the step if `move` is set. */
static void pass(const Classes *b, bool move)
{
    int64_t k = b->k;
    vector_fill(b->sums, 0, 2 * k + 1);
    for (int64_t first = 0; first < b->loss->rows; first += CLASS_PANEL) {
        vector_fill(b->partial, 0, 2 * k);
        for (int64_t i = first; i < min_int(first + CLASS_PANEL, b->loss->rows); i++) {
            double v = b->loss->v[i], *u = b->u + i * k;
            if (v == 0)
                continue;
            if (move)
                b->sums[2 * k] += v * move_row(b->loss->y + i * k, b->growth, k, u);
#pragma omp simd
            for (int64_t c = 0; c < k; c++) {
                b->partial[c] += v * u[c];
                b->partial[k + c] += v * fabs(u[c]);
            }
        }
        vector_add_scaled(b->sums, 1, b->partial, 2 * k);
    }
    ranks_reduce(b->sums, 2 * k + 1, REDUCE_SUM);
}

/* The largest residual of an equality, as a share of the magnitudes that form it. */
static double imbalance(const Classes *b)
{
    double most = 0;
    for (int64_t c = 0; c < b->k; c++)
        if (b->sums[c] != 0)
            most = max_real(most, fabs(b->sums[c]) / b->sums[b->k + c]);
    return most;
}

/* The upper triangle of -sum_i v_i p_i p_i'. */
static void sum_outer_products(const Classes *b)
{
    int64_t k = b->k;
    vector_fill(b->hessian, 0, k * k);
    for (int64_t first = 0; first < b->loss->rows; first += CLASS_PANEL) {
        int64_t count = min_int(CLASS_PANEL, b->loss->rows - first);
        for (int64_t i = 0; i < count; i++) {
            const double *y = b->loss->y + (first + i) * k, *u = b->u + (first + i) * k;
            double root = sqrt(b->loss->v[first + i]);
#pragma omp simd
            for (int64_t c = 0; c < k; c++)
                b->panel[i * k + c] = y[c] + u[c] > LEAST_PROBABILITY ? root * (y[c] + u[c]) : 0;
        }
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, (int)k, (int)count, -1, b->panel,
                    (int)k, 1, b->hessian, (int)k);
    }
    ranks_reduce(b->hessian, k * k, REDUCE_SUM);
}

/* H's rows sum to 0, which gives its diagonal without cancellation. Doubling the largest entry
 * there makes H definite, and fixes that class's intercept. */
static bool factor_hessian(const Classes *b)
{
    int64_t k = b->k, largest = 0;
    double *h = b->hessian;
    sum_outer_products(b);
    for (int64_t c = 0; c < k; c++)
        for (int64_t d = 0; d <= c; d++)
            h[d * k + c] = d < c ? h[c * k + d] : 0;
    for (int64_t c = 0; c < k; c++) {
        h[c * k + c] = -vector_sum(h + c * k, k);
        largest = h[c * k + c] > h[largest * k + largest] ? c : largest;
    }
    h[largest * k + largest] *= 2;
    return cholesky_factor_damped(h, (int32_t)k, ROUNDING_FORMULA, b->partial);
}

/* Sets the step, with mean 0, and returns its range. Along a direction of range r the third
 * derivative is at most r times the second, so the length log(1 + r) / r lowers the loss. */
static double find_step(const Classes *b)
{
    vector_copy(b->step, b->sums, b->k);
    cholesky_solve(b->hessian, (int32_t)b->k, b->step);
    double mean = vector_sum(b->step, b->k) / (double)b->k, low = mean, high = mean;
    for (int64_t c = 0; c < b->k; c++) {
        low = min_real(low, b->step[c]);
        high = max_real(high, b->step[c]);
    }
    double range = min_real(log1p(high - low), 1);
    for (int64_t c = 0; c < b->k; c++) {
        b->step[c] = (mean - b->step[c]) * (range / (high - low));
        b->growth[c] = expm1(b->step[c]);
    }
    return isfinite(vector_sum(b->step, b->k)) ? range : NAN;
}

bool intercept_balance_classes(Oracle *oracle, double *change, Error *error)
{
    SCOPED_ARENA(arena);
    const Loss *loss = &oracle->set->problem->loss;
    int64_t k = loss->outputs;
    Classes b = {.loss = loss,
                 .k = k,
                 .u = oracle->u,
                 .sums = ALLOC(&arena, double, 2 * k + 1),
                 .partial = ALLOC(&arena, double, 2 * k),
                 .step = ALLOC(&arena, double, k),
                 .growth = ALLOC(&arena, double, k),
                 .hessian = ALLOC(&arena, double, (k * k)),
                 .panel = ALLOC(&arena, double, (CLASS_PANEL * k))};
    if (!arena_ok(&arena, error))
        return false;
    pass(&b, false);
    double drift = INFINITY; /* since H was formed */
    for (int step = 0; step < MOST_STEPS && imbalance(&b) > ROUNDING_SUM; step++) {
        if (drift > STALE && !factor_hessian(&b))
            break;
        double range = find_step(&b);
        if (!(range > 0))
            break;
        drift = drift > STALE ? range : drift + range;
        pass(&b, true);
        oracle->loss += b.sums[2 * k];
        vector_add_scaled(change, 1, b.step, k);
    }
    return true;
}
