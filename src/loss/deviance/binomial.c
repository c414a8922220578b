/* log(1 + exp(z)) - y z + y log y + (1 - y) log(1 - y), for a proportion y. */
#include "loss/deviance/trials.h"

static const Trials ONE_TRIAL = {.failures = 1, .per_success = -1};

static void log_odds(const double *y, int64_t count, double *out)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = y[i] > 0 && y[i] < 1 ? y[i] / (1 - y[i]) : 1;
    log_counts(out, count, out);
}

static void values(const Loss *chunk, const double *z, double *out, double *u)
{
    trials_values(ONE_TRIAL, chunk, z, out, u);
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
    trials_curvature(ONE_TRIAL, loss, u, h);
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    trials_prox(ONE_TRIAL, loss, step, point, z);
}

static void conjugates(const Loss *chunk, const double *u, double *out)
{
    trials_conjugates(ONE_TRIAL, chunk, u, out);
}

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){-y, 1 - y};
}

const LossKind binomial_loss = {
    .name = "binomial",
    .targets = TARGETS_PROPORTION,
    .curvature_bound = 0.25,
    .link = log_odds,
    DEVIANCE_MEMBERS(values, conjugates),
    .derivative = deviance_derivative,
    .curvature = curvature,
    .prox = prox,
    .domain = domain,
};
