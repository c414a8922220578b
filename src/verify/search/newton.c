/* (X' diag(v loss'') X + diag(l2)) d = q - h'(w), on centred columns. The conjugate gradients are
 * those of Hestenes and Stiefel, 1952, Methods of conjugate gradients for solving linear systems.
 */
#include "verify/search/newton.h"

#include <string.h>

#include "spec/names.h"
#include "verify/search/cox_hessian.h"

enum { MOST_ITERATIONS = 300 };

/* Where the curvature varies with exp(z), a step may change a predictor by at most this. */
static const double LONGEST_STEP = 2;

/* A smaller excess of q over its threshold may be rounding, and a smaller curvature, as a share of
 * the diagonal's, shows a singular direction. */
static const double VIOLATION = 1e-11, SINGULAR = 1e-15;

bool polish_init(Polish *polish, const Statement *st, const double *w, Arena *arena)
{
    const EnclosedData *data = &st->data;
    int64_t predictors = enclosed_predictors(data), coordinates = enclosed_coordinates(data);
    *polish = (Polish){.st = st,
                       .w = COPY(arena, double, w, coordinates),
                       .frozen = ALLOC(arena, bool, data->features + INT64_C(1)),
                       .u = ALLOC(arena, double, predictors),
                       .anchor = st->cox ? ALLOC(arena, double, predictors) : NULL,
                       .curvature = ALLOC(arena, double, predictors),
                       .q = ALLOC(arena, double, coordinates),
                       .active = ALLOC(arena, int64_t, coordinates),
                       .move = ALLOC(arena, double, predictors)};
    if (arena->failed)
        return false;
    for (int32_t j = 0; j < data->features; j++)
        polish->frozen[j] = data->vanishes[j] || (st->spec.intercept && data->scale[j].lo == 0);
    polish->frozen[data->features] = st->cox;
    for (int32_t i = 0; i < st->spec.dependent.count; i++) {
        int32_t j = statement_column(st, st->spec.dependent.feature[i]);
        if (j >= 0)
            polish->frozen[j] = true;
    }
    return true;
}

/* A row that is near a knot gets some of the curvature of either side. */
static double curvature_across(const Statement *st, Cell cell)
{
    static const double HALF_WIDTH = 1e-4;
    Enclosure u[2],
        z[] = {exactly(iv_mid(*cell.z) - HALF_WIDTH), exactly(iv_mid(*cell.z) + HALF_WIDTH)};
    for (int side = 0; side < 2; side++) {
        cell.z = &z[side];
        st->loss->derivative(&cell, &u[side]);
    }
    return (iv_mid(u[1]) - iv_mid(u[0])) / (2 * HALF_WIDTH);
}

/* The anchor is centred, which keeps the checker's products with it small. */
static void differentiate_cox(Polish *polish)
{
    const Statement *st = polish->st;
    const Samples *samples = st->data.samples;
    double mean = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        if (has_weight(&st->data, i))
            mean +=
                st->data.v[i].hi * (iv_mid(st->z[i]) - (samples->offset ? samples->offset[i] : 0));
    for (int32_t i = 0; i < samples->rows; i++)
        polish->anchor[i] = has_weight(&st->data, i) ? iv_mid(st->z[i]) - mean : 0;
    cox_evaluate(st->cox, polish->anchor);
    for (int32_t i = 0; i < samples->rows; i++) {
        if (polish->curvature)
            polish->curvature[i] = st->cox->expected[i];
        polish->u[i] = has_weight(&st->data, i) ? st->cox->expected[i] - samples->y[i] : 0;
    }
}

void polish_differentiate(Polish *polish)
{
    const Statement *st = polish->st;
    if (st->cox) {
        differentiate_cox(polish);
        return;
    }
    STEP_ARENA(arena, st);
    int32_t width = statement_width(st);
    Enclosure *u = ALLOC(&arena, Enclosure, width);
    for (int64_t row = 0, k = st->data.outputs; u && row < st->data.rows; row++)
        for (int64_t i = row * k; has_weight(&st->data, row) && i < (row + 1) * k; i += width) {
            const Cell *cell = CELL_AT(st, i);
            st->loss->derivative(cell, u);
            for (int32_t c = 0; c < width; c++)
                polish->u[i + c] = iv_mid(u[c]);
            if (!polish->curvature)
                continue;
            for (int32_t c = 0; st->loss->couples_classes && c < width; c++)
                polish->curvature[i + c] = max_real(polish->u[i + c] + cell->y[c], 0);
            if (st->loss->couples_classes || !st->loss->curvature)
                continue;
            if (polish->keeps_zeros)
                polish->curvature[i] = curvature_across(st, *cell);
            else
                st->loss->curvature(cell, polish->curvature + i);
        }
}

/* sum_i r_i (x_ij - centre), for r that holds a number for each output. */
WIDE static double centred_dot(const EnclosedData *data, int64_t at, const double *r)
{
    int64_t k = data->outputs;
    Column column = data->column[at / k];
    double centre = data->centre[at / k], sum = 0;
    if (k > 1 || column.row) {
        for (int32_t e = 0; e < column.count; e++)
            sum += (column.value[e] - centre) * r[column_row(column, e) * k + at % k];
        return sum;
    }
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (int64_t e = 0; e < column.count; e++)
        sum += (column.value[e] - centre) * r[column.first + e];
    return sum;
}

/* The side of 0 on which a coordinate lies, or towards which q pulls it. */
static double side_of(const Polish *polish, int64_t at)
{
    return sign(polish->w[at] != 0 ? polish->w[at] : polish->q[at]);
}

static double kkt_residual(const Polish *polish, int64_t at)
{
    const EnclosedSeparable *h = &polish->st->h[at / polish->st->data.outputs];
    return polish->q[at] - iv_mid(h->l1) * side_of(polish, at) - iv_mid(h->l2) * polish->w[at];
}

static bool is_active(const Polish *polish, int64_t j, int64_t at)
{
    const EnclosedSeparable *h = &polish->st->h[j];
    double w = polish->w[at];
    if (polish->frozen[j] ||
        (w == 0 && h->l1.hi > 0 &&
         (polish->keeps_zeros || fabs(polish->q[at]) <= h->l1.hi * (1 + VIOLATION))))
        return false;
    double pull = kkt_residual(polish, at);
    if (polish->keeps_zeros)
        return w > h->lower && w < h->upper;
    return !(w <= h->lower && pull <= 0) && !(w >= h->upper && pull >= 0);
}

static bool is_skipped(const Polish *polish, int64_t j, int64_t at)
{
    return polish->skips_zeros && polish->w[at] == 0 && polish->st->h[j].l1.lo > 0;
}

static void list_active(Polish *polish)
{
    const EnclosedData *data = &polish->st->data;
    polish->count = 0;
    for (int64_t j = 0, k = data->outputs; j <= data->features; j++)
        for (int64_t at = j * k; at < (j + 1) * k && polish->count < INT32_MAX; at++)
            if (is_active(polish, j, at))
                polish->active[polish->count++] = at;
}

double polish_evaluate_quadratic(Polish *polish, const Quadratic *quadratic, Enclosure *q)
{
    double loss = iv_mid(quadratic_loss(quadratic, polish->w, q));
    for (int32_t j = 0; j <= polish->st->data.features; j++)
        polish->q[j] = iv_mid(q[j]);
    list_active(polish);
    return loss;
}

void polish_evaluate(Polish *polish)
{
    const EnclosedData *data = &polish->st->data;
    enclose_predictors(data, polish->w, NULL, polish->st->z);
    polish_differentiate(polish);
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; i < (row + 1) * k; i++)
            polish->move[i] = iv_mid(data->v[row]) * polish->u[i];
#pragma omp parallel for schedule(dynamic, enclosed_run(data)) num_threads(enclosed_threads(data))
    for (int64_t j = 0; j <= data->features; j++)
        for (int64_t at = j * data->outputs; at < (j + 1) * data->outputs; at++)
            polish->q[at] = is_skipped(polish, j, at) ? 0 : -centred_dot(data, at, polish->move);
    list_active(polish);
}

/* move = X d */
WIDE static void predict_move(const Polish *polish, const double *d)
{
    const EnclosedData *data = &polish->st->data;
    int64_t k = data->outputs;
    memset(polish->move, 0, (size_t)enclosed_predictors(data) * sizeof(double));
    for (int32_t p = 0; p < polish->count; p++) {
        Column column = data->column[polish->active[p] / k];
        double centre = data->centre[polish->active[p] / k], step = d[p];
        double *move = polish->move + polish->active[p] % k;
        if (k > 1 || column.row) {
            for (int32_t e = 0; e < column.count; e++)
                move[column_row(column, e) * k] += (column.value[e] - centre) * step;
            continue;
        }
#pragma omp simd
        for (int64_t e = 0; e < column.count; e++)
            move[column.first + e] += (column.value[e] - centre) * step;
    }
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

static double diagonal_at(const Polish *polish, int64_t at)
{
    const EnclosedData *data = &polish->st->data;
    int64_t k = data->outputs;
    Column column = data->column[at / k];
    double sum = ridge_at(polish, at), centre = data->centre[at / k];
    for (int32_t e = 0; e < column.count; e++) {
        int64_t row = column_row(column, e);
        if (has_weight(data, row))
            sum += data->v[row].hi * polish->curvature[row * k + at % k] *
                   square(column.value[e] - centre);
    }
    return sum;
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
        double next = h->l1.hi > 0 && free * side_of(polish, at) < 0 ? 0 : free;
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
        x[p] = kkt_residual(polish, polish->active[p]);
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
    for (int32_t p = 0; p < m; p++) {
        x.residual[p] = kkt_residual(polish, polish->active[p]);
        x.diagonal[p] = diagonal_at(polish, polish->active[p]);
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
