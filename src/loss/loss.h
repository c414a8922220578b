/* Losses. A loss sees the predictor z and the targets, never the design. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "spec/target_kind.h"

typedef struct LossKind LossKind;

/* A loss over a run of rows. Arrays are rows x outputs, row by row; v has one weight a row. */
typedef struct {
    const LossKind *kind;
    int64_t rows;
    int32_t outputs;
    const double *y, *v;
    double delta, quantile;
    const double *log_y; /* of counts, with 0 for a count of 0; NULL: not at hand */
} Loss;

typedef struct {
    double lower, upper;
} Interval;

/* These run on one thread; the loss_ functions below share the rows among threads and ranks. A row
 * of weight 0 adds nothing to a sum, whatever its z. Outputs may not overlap inputs. */
struct LossKind {
    const char *name;
    TargetKind targets;
    bool several_targets; /* takes more than one column of real targets */
    bool reads_delta, reads_quantile;
    bool quadratic;         /* (y - z)^2 / 2 */
    bool unattained;        /* it may only approach its infimum, 0, as z runs away */
    double curvature_bound; /* of the second derivative; INFINITY where there is none */

    /* sum_i v_i loss(y_i, z_i) */
    double (*value)(const Loss *loss, const double *z);

    /* u = loss'(z), or a subgradient. Not weighted. */
    void (*derivative)(const Loss *loss, const double *z, double *u);

    /* Both at once, where they share their work; else NULL. */
    double (*evaluate)(const Loss *loss, const double *z, double *u);

    /* h = loss''(z), given u = loss'(z); NULL where the loss has a kink, which makes it the
     * largest u (z - y) over the domain below. For TARGETS_CLASSES, a
     * row's Hessian is diag(h) - h h'. Not weighted. */
    void (*curvature)(const Loss *loss, const double *z, const double *u, double *h);

    /* z_i = argmin of step loss(y_i, .) + |. - point_i|^2 / 2. Not weighted. */
    void (*prox)(const Loss *loss, double step, const double *point, double *z);

    /* sum_i v_i loss*(y_i, scale u_i), for a point of the domain; rounding outside it is clipped */
    double (*conjugate)(const Loss *loss, const double *u, double scale);

    /* Where the conjugate is finite, for one target y; it holds 0. For TARGETS_CLASSES a row of u
     * must also sum to 0. */
    Interval (*domain)(const Loss *loss, double y);
};

/* NULL where there is no such loss, or past the end of the table. */
const LossKind *loss_named(const char *name);
const LossKind *loss_at(int index);

static inline bool loss_is_smooth(const LossKind *kind)
{
    return kind->curvature;
}

/* Works out once what every evaluation would need of the targets. That only saves time. */
bool loss_prepare(Loss *loss, Arena *arena, Error *error);

/* Rows [begin, end) of a loss. */
Loss loss_slice(const Loss *loss, int64_t begin, int64_t end);

double loss_value(const Loss *loss, const double *z);
void loss_derivative(const Loss *loss, const double *z, double *u);
double loss_evaluate(const Loss *loss, const double *z, double *u);
void loss_curvature(const Loss *loss, const double *z, const double *u, double *h);
void loss_prox(const Loss *loss, double step, const double *point, double *z);
double loss_conjugate(const Loss *loss, const double *u, double scale);

/* out = v u, row by row, with 0 in rows of weight 0; out may be u. */
void loss_weigh(const Loss *loss, const double *u, double *out);

/* out = log y, or 0 where y is 0. */
void log_counts(const double *y, int64_t count, double *out);

/* Losses that call the vector exp and log work through their rows in chunks of this many. */
enum { LOSS_CHUNK = 256 };

/* weight value, but 0 where the weight is, whatever the value. */
static inline double weighted(double weight, double value)
{
    return weight != 0 ? weight * value : 0;
}
