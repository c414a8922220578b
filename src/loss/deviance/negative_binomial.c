/* y log(y / mu) - (y + theta) log((y + theta) / (mu + theta)), for mu = exp(z). */
#include "loss/deviance/trials.h"

static Trials trials_of(const Loss *loss)
{
    return (Trials){.failures = loss->theta, .shift = log(loss->theta)};
}

static void values(const Loss *chunk, const double *z, double *out, double *u)
{
    trials_values(trials_of(chunk), chunk, z, out, u);
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)z;
    trials_curvature(trials_of(loss), loss, u, h);
}

static void prox(const Loss *loss, double step, const double *point, double *z)
{
    trials_prox(trials_of(loss), loss, step, point, z);
}

static void conjugates(const Loss *chunk, const double *u, double *out)
{
    trials_conjugates(trials_of(chunk), chunk, u, out);
}

static Interval domain(const Loss *loss, double y)
{
    return (Interval){-y, loss->theta};
}

static double row_curvature_bound(const Loss *loss, double y)
{
    return (y + loss->theta) / 4;
}

const LossKind negative_binomial_loss = {
    .name = "negative-binomial",
    .targets = TARGETS_COUNT,
    .reads_theta = true,
    .curvature_bound = INFINITY,
    .row_curvature_bound = row_curvature_bound,
    .link = log_counts,
    DEVIANCE_MEMBERS(values, conjugates),
    .derivative = deviance_derivative,
    .curvature = curvature,
    .prox = prox,
    .domain = domain,
};
