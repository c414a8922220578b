/* Each loss is a divergence of the target from the model. Its Fenchel-Young gap is the same
 * divergence, of the target that would have the derivative u. */
#include "verify/reference/loss.h"

#include "verify/rigorous/tweedie_root.h"

static Real exp_remainder(Real t)
{
    return expm1l(t) - t;
}

/* exp(z) - m z + m log m - m, without its cancellation. */
static Real count_divergence(Real m, Real z)
{
    return m <= 0 ? expl(z) : m * exp_remainder(z - logl(m));
}

static Real poisson_value(LossCell cell)
{
    return count_divergence(*cell.y, *cell.z);
}

static void poisson_derivative(LossCell cell, double *u)
{
    *u = (double)(expl(*cell.z) - *cell.y);
}

static Real poisson_gap(LossCell cell, const double *u)
{
    return count_divergence((Real)*cell.y + *u, *cell.z);
}

static Real poisson_cancelling(LossCell cell)
{
    return *cell.y * (1 + fabsl(*cell.z));
}

/* log(y / mean) */
static Real log_ratio(LossCell cell)
{
    return logl(*cell.y) - *cell.z;
}

static Real gamma_value(LossCell cell)
{
    return exp_remainder(log_ratio(cell));
}

static void gamma_derivative(LossCell cell, double *u)
{
    *u = (double)-expm1l(log_ratio(cell));
}

static Real gamma_gap(LossCell cell, const double *u)
{
    return count_divergence(1 - (Real)*u, log_ratio(cell));
}

static Real gamma_cancelling(LossCell cell)
{
    return 1 + fabsl(*cell.z);
}

/* The Tweedie loss is the sum of a rising exponential, mean^b / b, and a falling one,
 * y mean^-a / a, less a constant. */

static Real rising_exponent(LossCell cell)
{
    return (2 - cell.spec->power) * *cell.z;
}

static Real falling_exponent(LossCell cell)
{
    return logl(*cell.y) - (cell.spec->power - 1) * *cell.z;
}

/* The sum of their gaps at the slopes `rising` and -`falling`. It is at least the loss's gap at
 * the sum of those, and equal where both are slopes at one point. */
static Real tweedie_divergence(LossCell cell, Real rising, Real falling)
{
    Real sum = count_divergence(rising, rising_exponent(cell)) / (2 - cell.spec->power);
    return *cell.y == 0
               ? sum
               : sum + count_divergence(falling, falling_exponent(cell)) / (cell.spec->power - 1);
}

static Real target_power(LossCell cell)
{
    return *cell.y == 0 ? 0 : expl((2 - cell.spec->power) * logl(*cell.y));
}

static Real tweedie_value(LossCell cell)
{
    Real slope = target_power(cell);
    return tweedie_divergence(cell, slope, slope);
}

static void tweedie_derivative(LossCell cell, double *u)
{
    *u = (double)(expl(rising_exponent(cell)) - (*cell.y == 0 ? 0 : expl(falling_exponent(cell))));
}

static Real tweedie_gap(LossCell cell, const double *u)
{
    if (*cell.y == 0)
        return tweedie_divergence(cell, *u, 0);
    double power = cell.spec->power, t = tweedie_displacement(power, *cell.y, *u);
    Real lesser = target_power(cell) * exp((*u > 0 ? 1 - power : 2 - power) * t);
    return tweedie_divergence(cell, lesser + real_max(*u, 0), lesser + real_max(-*u, 0));
}

static Real tweedie_cancelling(LossCell cell)
{
    double power = cell.spec->power;
    return pow(*cell.y, 2 - power) * (1 / ((power - 1) * (2 - power)) + fabsl(*cell.z));
}

/* Successes and failures, and the model's log-odds of a success. */
typedef struct {
    Real successes, failures, odds;
} Outcomes;

static Outcomes binomial_outcomes(LossCell cell)
{
    return (Outcomes){*cell.y, 1 - (Real)*cell.y, *cell.z};
}

static Outcomes negative_binomial_outcomes(LossCell cell)
{
    return (Outcomes){*cell.y, cell.spec->theta, *cell.z - logl(cell.spec->theta)};
}

static Real softplus(Real t)
{
    return real_max(t, 0) + log1pl(expl(-fabsl(t)));
}

/* The Kullback-Leibler divergence of the outcomes from the model, times their number, after u of
 * them have turned into successes. */
static Real outcome_divergence(Outcomes o, double u)
{
    Real s = o.successes + u, f = o.failures - u, n = o.successes + o.failures;
    if (s <= 0 || f <= 0)
        return n * softplus(s <= 0 ? o.odds : -o.odds);
    Real own = logl(s / f), t = o.odds - own;
    if (fabsl(t) < 1)
        return n * log1pl((f * exp_remainder(-s / n * t) + s * exp_remainder(f / n * t)) / n);
    return s * (softplus(-o.odds) - log1pl(f / s)) + f * (softplus(o.odds) - log1pl(s / f));
}

static double outcome_derivative(Outcomes o)
{
    Real e = expl(-fabsl(o.odds));
    return (double)((o.odds > 0 ? o.failures - o.successes * e : o.failures * e - o.successes) /
                    (1 + e));
}

static Real outcome_cancelling(Outcomes o, Real z)
{
    return real_min(o.successes, o.failures) * (1 + fabsl(z) + fabsl(o.odds));
}

static Real binomial_value(LossCell cell)
{
    return outcome_divergence(binomial_outcomes(cell), 0);
}

static void binomial_derivative(LossCell cell, double *u)
{
    *u = outcome_derivative(binomial_outcomes(cell));
}

static Real binomial_gap(LossCell cell, const double *u)
{
    return outcome_divergence(binomial_outcomes(cell), *u);
}

static Real binomial_cancelling(LossCell cell)
{
    return outcome_cancelling(binomial_outcomes(cell), *cell.z);
}

static Real negative_binomial_value(LossCell cell)
{
    return outcome_divergence(negative_binomial_outcomes(cell), 0);
}

static void negative_binomial_derivative(LossCell cell, double *u)
{
    *u = outcome_derivative(negative_binomial_outcomes(cell));
}

static Real negative_binomial_gap(LossCell cell, const double *u)
{
    return outcome_divergence(negative_binomial_outcomes(cell), *u);
}

static Real negative_binomial_cancelling(LossCell cell)
{
    return outcome_cancelling(negative_binomial_outcomes(cell), *cell.z);
}

const ReferenceLoss REFERENCE_DEVIANCES[] = {
    {"poisson", poisson_value, poisson_derivative, poisson_gap, poisson_cancelling},
    {"binomial", binomial_value, binomial_derivative, binomial_gap, binomial_cancelling},
    {"gamma", gamma_value, gamma_derivative, gamma_gap, gamma_cancelling},
    {"tweedie", tweedie_value, tweedie_derivative, tweedie_gap, tweedie_cancelling},
    {"negative-binomial", negative_binomial_value, negative_binomial_derivative,
     negative_binomial_gap, negative_binomial_cancelling},
    {0},
};
