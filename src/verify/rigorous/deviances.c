/* For a target that a loss cannot take, its domain here lacks 0, so that nothing is proved. */
#include "verify/rigorous/deviances.h"

#include "verify/rigorous/elementary.h"
#include "verify/rigorous/tweedie_root.h"

/* Gamma: exp(t) - 1 - t for t = log y - z. Its conjugate is r log r + u + u log y at r = 1 - u. */

static Enclosure log_ratio(const Cell *cell)
{
    return iv_sub(*cell->log_y, *cell->z);
}

static Enclosure gamma_value(const Cell *cell)
{
    Enclosure t = log_ratio(cell);
    return iv_sub(iv_sub(iv_exp(t), exactly(1)), t);
}

static Enclosure gamma_domain(const Spec *spec, double y)
{
    (void)spec;
    return (Enclosure){-INFINITY, y > 0 ? 1 : -1};
}

static double gamma_conjugate(const Cell *cell, const Enclosure *u)
{
    Enclosure entropy = x_log_x_above(iv_sub(exactly(1), *u));
    return iv_add(entropy, iv_mul(*u, iv_add(exactly(1), log_ratio(cell)))).hi;
}

static void gamma_derivative(const Cell *cell, Enclosure *u)
{
    *u = iv_sub(exactly(1), iv_exp(log_ratio(cell)));
}

static void gamma_curvature(const Cell *cell, double *least)
{
    *least = iv_exp(log_ratio(cell)).lo;
}

/* Tweedie: (rising - y^b) / b + (falling - y^b) / a, for the exponentials rising = exp(b z) and
 * falling = y exp(-a z). Both a = power - 1 and b = 2 - power are exact. */

typedef struct {
    double a, b;
    Enclosure log_y, level; /* y^b. Both are 0 where y is */
} Tweedie;

static Tweedie tweedie_of(const Cell *cell)
{
    Tweedie row = {.a = cell->spec->power - 1, .b = 2 - cell->spec->power};
    if (*cell->y > 0) {
        row.log_y = *cell->log_y;
        row.level = iv_exp(iv_scale(row.log_y, row.b));
    }
    return row;
}

static Enclosure rising(const Cell *cell, Tweedie row)
{
    return iv_exp(iv_scale(*cell->z, row.b));
}

static Enclosure falling(const Cell *cell, Tweedie row)
{
    return *cell->y > 0 ? iv_exp(iv_sub(row.log_y, iv_scale(*cell->z, row.a))) : exactly(0);
}

/* first / b + second / a */
static Enclosure over_exponents(Tweedie row, Enclosure first, Enclosure second)
{
    return iv_add(iv_div(first, exactly(row.b)), iv_div(second, exactly(row.a)));
}

static Enclosure tweedie_value(const Cell *cell)
{
    Tweedie row = tweedie_of(cell);
    return over_exponents(row, iv_sub(rising(cell, row), row.level),
                          iv_sub(falling(cell, row), row.level));
}

static Enclosure tweedie_domain(const Spec *spec, double y)
{
    (void)spec;
    return (Enclosure){y > 0 ? -INFINITY : -y, INFINITY};
}

/* About the falling exponential where the derivative is u, and for certain at least 0 and -u. */
static double falling_slope(const Cell *cell, Tweedie row, Enclosure u)
{
    if (*cell->y == 0)
        return 0;
    double t = tweedie_displacement(cell->spec->power, *cell->y, iv_mid(u));
    double lesser = row.level.hi * exp(t > 0 ? -row.a * t : row.b * t);
    return above(lesser + max_real(-u.lo, 0));
}

/* The conjugate of a sum is at most the sum of the conjugates, at any slopes that add up to u. With
 * the slopes A >= 0 and -B <= 0, that is (A log A - A + y^b) / b + (B log(B / y) - B + y^b) / a. */
static double tweedie_conjugate(const Cell *cell, const Enclosure *u)
{
    Tweedie row = tweedie_of(cell);
    Enclosure B = exactly(falling_slope(cell, row, *u)), A = iv_add(*u, B);
    Enclosure first = iv_add(x_log_x_above(A), iv_sub(row.level, A));
    Enclosure second = iv_add(iv_sub(x_log_x_above(B), iv_mul(B, row.log_y)), iv_sub(row.level, B));
    return iv_sub(over_exponents(row, first, second), iv_mul(*u, *cell->z)).hi;
}

static void tweedie_derivative(const Cell *cell, Enclosure *u)
{
    Tweedie row = tweedie_of(cell);
    *u = iv_sub(rising(cell, row), falling(cell, row));
}

static void tweedie_curvature(const Cell *cell, double *least)
{
    Tweedie row = tweedie_of(cell);
    Enclosure sum = iv_add(iv_scale(rising(cell, row), row.b), iv_scale(falling(cell, row), row.a));
    *least = iv_positive(sum).lo;
}

/* s successes and f failures at the log-odds x:
 *
 *     s (softplus(-x) - log(1 + f / s)) + f (softplus(x) - log(1 + s / f)).
 *
 * With g(m) = m log m, the conjugate is g(s + u) - g(s) + g(f - u) - g(f). */

typedef struct {
    Enclosure successes, failures, odds;
} Outcomes;

static Outcomes binomial_outcomes(const Cell *cell)
{
    return (Outcomes){exactly(*cell->y), iv_sub(exactly(1), exactly(*cell->y)), *cell->z};
}

static Outcomes negative_binomial_outcomes(const Cell *cell)
{
    Enclosure theta = exactly(cell->spec->theta);
    return (Outcomes){exactly(*cell->y), theta, iv_sub(*cell->z, iv_rising(log, theta))};
}

/* A count of 0 gives 0. */
static Enclosure outcome_term(Enclosure count, Enclosure others, Enclosure odds_against)
{
    return iv_mul(count,
                  iv_sub(iv_softplus(odds_against), iv_rising(log1p, iv_div(others, count))));
}

static Enclosure outcomes_value(Outcomes o)
{
    return iv_add(outcome_term(o.successes, o.failures, iv_neg(o.odds)),
                  outcome_term(o.failures, o.successes, o.odds));
}

/* Its upper end bounds g(count + u) - g(count), as (count + u) log(1 + u / count) + u log count. */
static Enclosure entropy_change_above(Enclosure count, Enclosure u)
{
    if (iv_is_zero(count))
        return x_log_x_above(u);
    Enclosure growth = iv_rising(log1p, exactly(iv_div(u, count).hi));
    return iv_add(iv_mul(iv_positive(iv_add(count, u)), growth), iv_mul(u, iv_rising(log, count)));
}

static double outcomes_conjugate(Outcomes o, Enclosure u)
{
    Enclosure conjugate =
        iv_add(entropy_change_above(o.successes, u), entropy_change_above(o.failures, iv_neg(u)));
    return iv_sub(conjugate, iv_mul(u, o.odds)).hi;
}

static Enclosure outcomes_derivative(Outcomes o)
{
    return iv_sub(iv_mul(o.failures, logistic_tail(iv_neg(o.odds))),
                  iv_mul(o.successes, logistic_tail(o.odds)));
}

static Enclosure binomial_value(const Cell *cell)
{
    return outcomes_value(binomial_outcomes(cell));
}

static Enclosure binomial_domain(const Spec *spec, double y)
{
    (void)spec;
    return (Enclosure){-y, iv_sub(exactly(1), exactly(y)).lo};
}

static double binomial_conjugate(const Cell *cell, const Enclosure *u)
{
    return outcomes_conjugate(binomial_outcomes(cell), *u);
}

static void binomial_derivative(const Cell *cell, Enclosure *u)
{
    *u = outcomes_derivative(binomial_outcomes(cell));
}

static void binomial_curvature(const Cell *cell, double *least)
{
    *least = least_variance(*cell->z);
}

static Enclosure negative_binomial_value(const Cell *cell)
{
    return outcomes_value(negative_binomial_outcomes(cell));
}

static Enclosure negative_binomial_domain(const Spec *spec, double y)
{
    return (Enclosure){-y, spec->theta};
}

static double negative_binomial_conjugate(const Cell *cell, const Enclosure *u)
{
    return outcomes_conjugate(negative_binomial_outcomes(cell), *u);
}

static void negative_binomial_derivative(const Cell *cell, Enclosure *u)
{
    *u = outcomes_derivative(negative_binomial_outcomes(cell));
}

static void negative_binomial_curvature(const Cell *cell, double *least)
{
    Outcomes o = negative_binomial_outcomes(cell);
    *least = iv_positive(iv_scale(iv_add(o.successes, o.failures), least_variance(o.odds))).lo;
}

const EnclosedLoss ENCLOSED_DEVIANCES[] = {
    {"binomial", binomial_value, binomial_domain, binomial_conjugate, binomial_derivative,
     binomial_curvature, .smoothness = 0.25},
    {"gamma", gamma_value, gamma_domain, gamma_conjugate, gamma_derivative, gamma_curvature,
     INFINITY, .needs_log_y = true},
    {"tweedie", tweedie_value, tweedie_domain, tweedie_conjugate, tweedie_derivative,
     tweedie_curvature, INFINITY, .needs_log_y = true},
    {"negative-binomial", negative_binomial_value, negative_binomial_domain,
     negative_binomial_conjugate, negative_binomial_derivative, negative_binomial_curvature,
     .smoothness = INFINITY},
    {0},
};
