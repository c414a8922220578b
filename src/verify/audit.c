#include "verify/audit.h"

#include "base/os/memory.h"
#include "base/threads.h"
#include "verify/rigorous/outside/panel.h"
#include "verify/search/products.h"

static bool is_plain(const EnclosedData *data, const Claim *claim)
{
    const Proof *proof = claim ? &claim->proof : NULL;
    return proof && proof->u && claim->rows == data->rows && claim->outputs == 1 &&
           proof->term_count == 0 && proof->linear_count == 0 && proof->simplex == 0 &&
           proof->l1_ball == 0 && proof->l2_ball == 0;
}

/* Sets r = v u. */
WIDE static void sum_rows(const double *u, const double *v, const double *target, int64_t rows,
                          double *r, DualSums *sums)
{
    double sum = 0, magnitude = 0, linear = 0, squares = 0;
#pragma omp simd reduction(+ : sum, magnitude, linear, squares)
    for (int64_t i = 0; i < rows; i++) {
        r[i] = v[i] * u[i];
        sum += r[i];
        magnitude += fabs(r[i]);
        linear += r[i] * target[i];
        squares += r[i] * u[i];
    }
    *sums = (DualSums){.sum = sum, .magnitude = magnitude, .linear = linear, .square = squares / 2};
}

/* A dense matrix goes through the BLAS, a panel at a time. */
static void multiply_dense(const EnclosedData *data, const double *v, const Vectors *r,
                           double *minus_q, Arena *arena)
{
    int parts = enclosed_threads(data);
    int64_t room = PANEL_COLUMNS * (PANEL_ROWS + r->count);
    double *scratch = ALLOC(arena, double, (room * parts));
#pragma omp parallel for num_threads(parts)
    for (int part = 0; part < (scratch ? parts : 0); part++)
        for (int32_t first = part * PANEL_COLUMNS; first < data->features;
             first += parts * PANEL_COLUMNS) {
            PanelColumn panel[PANEL_COLUMNS];
            int32_t width = (int32_t)min_int(PANEL_COLUMNS, data->features - first);
            for (int32_t s = 0; s < width; s++)
                panel[s] =
                    (PanelColumn){data->column[first + s], .centre = data->centre[first + s]};
            panel_multiply(panel, width, v, r, minus_q + first * r->count, scratch + room * part);
        }
}

DualSums *audit_sum(const Quadratic *quadratic, const Claim *const *claims, int32_t count,
                    Arena *arena)
{
    const EnclosedData *data = quadratic->data;
    const Samples *samples = data->samples;
    int64_t n = data->rows;
    bool dense = matrix_is_dense(samples->x);
    int parts = threads_for((double)n * count);
    int64_t held =
        dense ? count : parts; /* a sparse matrix takes each r while it is in the cache */
    bool any = false;
    for (int32_t t = 0; t < count; t++)
        any |= is_plain(data, claims[t]);
    if (!any || !memory_allows(16.0 * (double)(n * (held + 2)), "", &(Error){0}))
        return NULL;
    DualSums *sums = ALLOC(arena, DualSums, count);
    double *v = ALLOC(arena, double, n), *target = ALLOC(arena, double, n),
           *r = ALLOC(arena, double, (n * held));
    double *minus_q = ALLOC(arena, double, ((int64_t)data->features * count));
    if (arena->failed)
        return NULL;
    for (int64_t i = 0; i < n; i++) {
        v[i] = iv_mid(data->v[i]);
        target[i] = samples->y[i] - quadratic->origin - iv_mid(enclose_offset(data, i));
    }
#pragma omp parallel for num_threads(parts)
    for (int part = 0; part < parts; part++)
        for (int64_t t = part; t < count; t += parts) {
            if (!is_plain(data, claims[t]))
                continue;
            double *own = r + n * (dense ? t : part);
            sum_rows(claims[t]->proof.u, v, target, n, own, &sums[t]);
            sums[t].minus_q = minus_q + (dense ? t : t * data->features);
            sums[t].step = dense ? count : 1;
            for (int64_t j = 0; !dense && j < data->features; j++)
                minus_q[t * data->features + j] = centred_dot(data, j, own);
        }
    if (dense)
        multiply_dense(data, v, &(Vectors){r, n, count, false}, minus_q, arena);
    return arena->failed ? NULL : sums;
}

double audit_dual_value(const Statement *st, const DualSums *sums, Enclosure *q, double *moved)
{
    for (int64_t j = 0; j < st->data.features; j++)
        q[j] = exactly(-sums->minus_q[j * sums->step]);
    DualBound bound = {.factor = feasible_factor(st, &(Witness){0}, q), .q = q};
    double f = bound.factor;
    *moved = max_real(st->spec.intercept ? fabs(sums->sum) / sums->magnitude : 0, 1 - f);
    return -f * (sums->linear + f * sums->square) -
           enclose_penalty_conjugate(st, &(Witness){0}, &bound);
}
