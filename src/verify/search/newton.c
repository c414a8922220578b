/* (X' diag(v loss'') X + diag(l2)) d = q - h'(w), on centred columns. The conjugate gradients are
 * those of Hestenes and Stiefel, 1952, Methods of conjugate gradients for solving linear systems.
 */
#include "verify/search/newton.h"

#include <string.h>

#include "spec/names.h"
#include "verify/search/cox_hessian.h"
#include "verify/search/products.h"

enum { MOST_ITERATIONS = 300 };

/* Where the curvature varies with exp(z), a step may change a predictor by at most this. */
static const double LONGEST_STEP = 2;

/* A smaller curvature, as a share of the diagonal's, shows a singular direction. */
static const double SINGULAR = 1e-15;

/* move = X d */
static void predict_move(const Polish *polish, const double *d)
{
    const EnclosedData *data = &polish->st->data;
    memset(polish->move, 0, (size_t)enclosed_predictors(data) * sizeof(double));
    for (int32_t p = 0; p < polish->count; p++)
        centred_add(data, polish->active[p], d[p], polish->move);
}

/* move = loss'' move, and times v if `weighted`. */
static void curve_move(const Polish *polish, bool weighted)
{
    const EnclosedData *data = &polish->st->data;
    if (polish->st->cox) {
        STEP_ARENA(arena, polish->st);
        cox_hessian_times(polish->st->cox, polish->move, &arena);
        for (int64_t i = 0; weighted && i < data->rows; i++)
            polish->move[i] *= data->v[i].hi;
        return;
    }
    bool coupled = polish->st->loss->couples_classes;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++) {
        double mean = 0, v = weighted ? data->v[row].hi : has_weight(data, row);
        for (int64_t i = row * k; coupled && i < (row + 1) * k; i++)
            mean += polish->curvature[i] * polish->move[i];
        for (int64_t i = row * k; i < (row + 1) * k; i++)
            polish->move[i] = v == 0 ? 0 : v * polish->curvature[i] * (polish->move[i] - mean);
    }
}

static double ridge_at(const Polish *polish, int64_t at)
{
    return iv_mid(polish->st->h[at / polish->st->data.outputs].l2);
}

typedef struct {
    double *step, *residual, *direction, *product, *diagonal;
    long double *preconditioned;
} StepVectors;

static void solve(const Polish *polish, const Basis *basis, double reduction, StepVectors x)
{
    int32_t m = polish->count;
    double before = INFINITY, wanted = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        for (int32_t p = 0; p < m; p++)
            x.preconditioned[p] = basis               ? x.residual[p]
                                  : x.diagonal[p] > 0 ? x.residual[p] / x.diagonal[p]
                                                      : 0;
        if (basis)
            basis_solve(basis, x.preconditioned);
        double squares = 0, curvature = 0, plain = 0;
        for (int32_t p = 0; p < m; p++)
            squares += x.residual[p] * (double)x.preconditioned[p];
        wanted = iteration == 0 ? reduction * squares : wanted;
        if (!(squares > wanted))
            return;
        for (int32_t p = 0; p < m; p++)
            x.direction[p] = (double)x.preconditioned[p] + squares / before * x.direction[p];
        predict_move(polish, x.direction);
        curve_move(polish, true);
        for (int32_t p = 0; p < m; p++) {
            x.product[p] = centred_dot(&polish->st->data, polish->active[p], polish->move) +
                           ridge_at(polish, polish->active[p]) * x.direction[p];
            curvature += x.product[p] * x.direction[p];
            plain += x.diagonal[p] * square(x.direction[p]);
        }
        if (!(curvature > SINGULAR * plain))
            return;
        for (int32_t p = 0; p < m; p++) {
            x.step[p] += squares / curvature * x.direction[p];
            x.residual[p] -= squares / curvature * x.product[p];
        }
        before = squares;
    }
}

/* Returns whether a coefficient was stopped by 0 or a bound. */
static bool move_coefficients(Polish *polish, const double *step, double length)
{
    const EnclosedData *data = &polish->st->data;
    int64_t k = data->outputs;
    bool stopped = false;
    for (int32_t p = 0; p < polish->count; p++) {
        int64_t at = polish->active[p];
        const EnclosedSeparable *h = &polish->st->h[at / k];
        double free = polish->w[at] + length * step[p];
        double next = h->l1.hi > 0 && free * polish_side(polish, at) < 0 ? 0 : free;
        next = clamp(next, h->lower, h->upper);
        stopped = stopped || next != free;
        polish->w[data->features * k + at % k] -= data->centre[at / k] * (next - polish->w[at]);
        polish->w[at] = next;
    }
    return stopped;
}

double polish_step_quadratic(Polish *polish, const Quadratic *quadratic, const Basis *basis)
{
    STEP_ARENA(arena, polish->st);
    long double *x = ALLOC(&arena, long double, polish->count);
    double *step = ALLOC(&arena, double, polish->count), change = 0;
    if (arena.failed)
        return 0;
    for (int32_t p = 0; p < polish->count; p++)
        x[p] = polish_residual(polish, polish->active[p]);
    basis_solve(basis, x);
    for (int32_t p = 0; p < polish->count; p++) {
        step[p] = (double)x[p];
        change += fabs(step[p]) * quadratic->length[polish->active[p]];
    }
    return move_coefficients(polish, step, 1) ? INFINITY : change;
}

double polish_step(Polish *polish, const Basis *basis, double reduction)
{
    STEP_ARENA(arena, polish->st);
    const EnclosedData *data = &polish->st->data;
    int32_t m = polish->count;
    StepVectors x = {ALLOC(&arena, double, m), ALLOC(&arena, double, m),
                     ALLOC(&arena, double, m), ALLOC(&arena, double, m),
                     ALLOC(&arena, double, m), ALLOC(&arena, long double, m)};
    if (arena.failed)
        return 0;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; i < (row + 1) * k; i++)
            polish->move[i] = has_weight(data, row) ? data->v[row].hi * polish->curvature[i] : 0;
    for (int32_t p = 0; p < m; p++) {
        int64_t at = polish->active[p];
        x.residual[p] = polish_residual(polish, at);
        x.diagonal[p] = ridge_at(polish, at) + centred_square_dot(data, at, polish->move);
    }
    solve(polish, basis, reduction, x);
    predict_move(polish, x.step);
    double largest = 0, length = 1;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; has_weight(data, row) && i < (row + 1) * k; i++)
            largest = max_real(largest, fabs(polish->move[i]));
    if (spec_find_loss(polish->st->loss->name)->targets != TARGETS_REAL && largest > LONGEST_STEP)
        length = LONGEST_STEP / largest;
    curve_move(polish, false);
    for (int64_t i = 0; i < enclosed_predictors(data); i++)
        polish->u[i] += length * polish->move[i];
    bool stopped = move_coefficients(polish, x.step, length);
    if (polish->st->cox) { /* its u must stay a derivative */
        enclose_predictors(data, polish->w, NULL, polish->st->z);
        polish_differentiate(polish);
    }
    return stopped ? INFINITY : largest;
}
