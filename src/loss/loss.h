/* Losses. A loss sees the predictor z and the targets, never the design. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "spec/names.h"
#include "spec/spec.h"

typedef struct LossKind LossKind;
typedef struct Deviance Deviance;

/* A loss over a run of rows. Arrays are rows x outputs, row by row; v has one weight a row. */
typedef struct {
    const LossKind *kind;
    int64_t rows;
    int32_t outputs;
    const double *y, *v;
    double delta, quantile;
    double power, theta;
    const double *log_y;     /* the kind's link of y, cached; may be NULL */
    double floor;            /* no z gives less */
    struct Hazards *hazards; /* Cox's risk sets and scratch space, for one thread */
} Loss;

typedef struct {
    double lower, upper;
} Interval;

/* One row in dual coordinate ascent: u = loss'(z), or else u = 0 and z is NAN. */
typedef struct {
    double y, u, z;
} DualRow;

/* What a loss adds whose summands each compare several predictors, by a log-sum-exp: a row's
 * classes, or the rows at risk. Its Hessian is then diag(h) less a positive semidefinite part. A
 * *margin* is the observed predictor less a rival's. */
typedef struct {
    /* Whether a summand spans rows. Such a loss ignores a constant, and so has no intercept. It
     * cannot be sliced, or shared among ranks, and has no prox and no `conjugate`. */
    bool rows;

    const char *separation; /* what features do that make every margin positive, in words */

    /* z <- for each predictor, the largest margin over it; 0 where it is no rival. */
    void (*margins)(const Loss *loss, double *z);

    /* The least margin. Mutual rivals count only if they differ by more than `noise`. */
    double (*least_margin)(const Loss *loss, const double *z, double noise);

    /* Within rows: takes a u that is inside the intervals of `domain` into the conjugate's domain,
     * and returns the weighted sum of the changes. */
    double (*balance)(const Loss *loss, double *u);

    /* Across rows. The first completes the Loss. */
    bool (*prepare)(Loss *loss, const Spec *spec, const Samples *samples, Arena *arena,
                    Error *error);

    /* t <- loss''(z) t. Not weighted. */
    void (*hessian_times)(const Loss *loss, const double *z, double *t);

    /* An upper bound on the conjugate at scale u, for u = loss'(z) and a scale from 0 to 1. */
    double (*conjugate_at)(const Loss *loss, const double *z, const double *u, double scale);
} Coupling;

/* These run on one thread; the loss_ functions below share the rows among threads and ranks. A row
 * of weight 0 adds nothing to a sum, whatever its z. Outputs may not overlap inputs. */
struct LossKind {
    const char *name;
    TargetKind targets;
    bool several_targets; /* takes more than one column of real targets */
    bool reads_delta, reads_quantile;
    bool reads_power, reads_theta;
    bool quadratic;         /* (y - z)^2 / 2 */
    bool unattained;        /* it is exponential, and may reach 0 only as |z| -> infinity */
    double curvature_bound; /* of the second derivative; INFINITY where there is none */

    const Coupling *coupling;  /* NULL: each predictor has a summand of its own */
    const LossKind *two_class; /* what it sums over the classes (one_vs_rest.h); else NULL */

    /* Optional: a bound on the second derivative that depends on the target. */
    double (*row_curvature_bound)(const Loss *loss, double y);

    /* For the losses in deviance/: the z at which each row's loss is 0, which is log y or the
     * log-odds of y; or 0 where that is infinite. */
    void (*link)(const double *y, int64_t count, double *out);
    const Deviance *deviance;

    /* sum_i v_i loss(y_i, z_i) */
    double (*value)(const Loss *loss, const double *z);

    /* out_i = loss(y_i, z_i), for one output. Not weighted. Optional: it only saves time. */
    void (*row_values)(const Loss *loss, const double *z, double *out);

    /* u = loss'(z), or a subgradient. Not weighted. */
    void (*derivative)(const Loss *loss, const double *z, double *u);

    /* Both at once, where they share their work; else NULL. */
    double (*evaluate)(const Loss *loss, const double *z, double *u);

    /* h = loss''(z), given u = loss'(z). Not weighted. Under a coupling it is only an upper
     * bound: for TARGETS_CLASSES, a row's Hessian is diag(h) - h h'. NULL for a loss with a kink,
     * which must be max u (z - y) over the domain. */
    void (*curvature)(const Loss *loss, const double *z, const double *u, double *h);

    /* z_i = argmin of step loss(y_i, .) + |. - point_i|^2 / 2. Not weighted. */
    void (*prox)(const Loss *loss, double step, const double *point, double *z);

    /* Moves the row to the prox of step loss at predictor + step u, which maximises the dual over
     * its u, or most of the way there. Returns about the row's share of the duality gap before,
     * loss(predictor) + loss*(u) - u predictor. Optional, and only for smooth losses. */
    double (*dual_step)(const Loss *loss, double step, double predictor, DualRow *row);

    /* sum_i v_i loss*(y_i, scale u_i). A point that rounding put outside the domain is clipped. */
    double (*conjugate)(const Loss *loss, const double *u, double scale);

    /* Where the conjugate is finite, for one target y; it contains 0. A coupling narrows it. */
    Interval (*domain)(const Loss *loss, double y);
};

/* NULL where there is no such loss, or past the end of the table. */
const LossKind *loss_named(const char *name);
const LossKind *loss_at(int index);

static inline bool loss_is_smooth(const LossKind *kind)
{
    return kind->curvature;
}

static inline bool loss_couples_rows(const LossKind *kind)
{
    return kind->coupling && kind->coupling->rows;
}

/* Gives a loss that couples rows what it needs of their samples. Any other needs nothing. */
static inline bool loss_couple(Loss *loss, const Spec *spec, const Samples *samples, Arena *arena,
                               Error *error)
{
    return !loss_couples_rows(loss->kind) ||
           loss->kind->coupling->prepare(loss, spec, samples, arena, error);
}

/* Caches log_y. Optional: it only saves time. */
bool loss_prepare(Loss *loss, Arena *arena, Error *error);

/* Rows [begin, end) of a loss. */
Loss loss_slice(const Loss *loss, int64_t begin, int64_t end);

double loss_value(const Loss *loss, const double *z);
void loss_derivative(const Loss *loss, const double *z, double *u);
double loss_evaluate(const Loss *loss, const double *z, double *u);
void loss_curvature(const Loss *loss, const double *z, const double *u, double *h);
void loss_prox(const Loss *loss, double step, const double *point, double *z);
double loss_conjugate(const Loss *loss, const double *u, double scale);

/* The kind's curvature_bound, or a lower one that holds for these targets. */
double loss_curvature_bound(const Loss *loss);

/* For a loss with a logarithmic link: h = loss''(log y), or 0 where y is 0. Elsewhere loss'' is at
 * most h + |u|. */
void loss_curvature_at_targets(const Loss *loss, double *h);

/* The direction in which the loss of one output falls for ever: 1, -1, or 0 for neither. */
static inline double loss_falling_side(const Loss *loss, int64_t row)
{
    Interval slopes = loss->kind->domain(loss, loss->y[row]);
    return (slopes.upper == 0) - (slopes.lower == 0);
}

/* out = v u, row by row, with 0 in rows of weight 0; out may be u. */
void loss_weigh(const Loss *loss, const double *u, double *out);

/* Rows for each call of the vector exp and log: enough to spread its overhead, within L1 cache. */
enum { LOSS_CHUNK = 256 };

/* weight * value, but 0 for a weight of 0 even if the value is infinite or NaN. */
static inline double weighted(double weight, double value)
{
    return weight != 0 ? weight * value : 0;
}
