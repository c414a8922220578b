/* What the losses of generalised linear models share. Each is half a unit deviance, which is 0
 * where the mean is the target. To avoid cancellation they are computed from t = z - link(y). Each
 * has |loss'''| <= loss''. */
#pragma once

#include "base/scalar.h"
#include "loss/loss.h"

/* Derivatives are capped here, so that they and their squares stay finite. The value is not capped,
 * so no method accepts such a point. */
static const double MAX_SLOPE = 1e130;

/* Below this |t|, four terms of a Taylor series are more accurate than the closed form. */
static const double SERIES_BELOW = 1e-3;

/* exp(t) - 1 - t, given exp(t). */
static inline double exp_remainder(double t, double power)
{
    double series = t * t * (1 / 2.0 + t * (1 / 6.0 + t * (1 / 24.0 + t * (1 / 120.0))));
    return fabs(t) < SERIES_BELOW ? series : power - 1 - t;
}

/* What a mean is measured in: its target, or 1 where that is 0. */
static inline double unit_of(double y)
{
    return y > 0 ? y : 1;
}

/* out = log y, or 0 where y is 0. */
void log_counts(const double *y, int64_t count, double *out);

/* A loss's formulas on a chunk: at most LOSS_CHUNK rows, with their log_y. */
struct Deviance {
    /* out_i = loss(y_i, z_i) and u_i = loss'(z_i) */
    void (*values)(const Loss *chunk, const double *z, double *out, double *u);

    /* out_i = loss*(y_i, u_i), for u in the domain but for rounding */
    void (*conjugates)(const Loss *chunk, const double *u, double *out);
};

/* The members of a LossKind that follow from its `link` and `deviance`. */
double deviance_value(const Loss *loss, const double *z);
void deviance_row_values(const Loss *loss, const double *z, double *out);
void deviance_derivative(const Loss *loss, const double *z, double *u);
double deviance_evaluate(const Loss *loss, const double *z, double *u);
double deviance_conjugate(const Loss *loss, const double *u, double scale);

/* Those of them that every deviance shares, for its two formulas. */
#define DEVIANCE_MEMBERS(values, conjugates)                                                       \
    .unattained = true, .deviance = &(const Deviance){values, conjugates},                         \
    .value = deviance_value, .row_values = deviance_row_values, .evaluate = deviance_evaluate,     \
    .conjugate = deviance_conjugate

/* out = m log(m / unit_of(y)) - (m - y) for m = max(y + u, 0), on a chunk. */
void relative_entropies(const double *y, const double *u, int64_t count, double *out);

typedef struct {
    double first, second;
} Slopes;

/* One row's derivatives. `row` is the caller's own. */
typedef Slopes RowSlopes(const void *row, double z);

/* The z with z + step loss'(z) = point. The loss is least at `best`, which may be infinite. */
double deviance_prox(RowSlopes *slopes, const void *row, double best, double step, double point);
