/* Where the Tweedie loss has a given derivative. Both checkers bound its conjugate from such a
 * point, and their bounds hold however wrong it is. */
#pragma once

#include <math.h>

/* The r > 0 with r^c - r^(c - 1) = exp(level), for 0 < c < 1, as its logarithm t. The equation
 * c t + log(1 - exp(-t)) = level is concave, so Newton's method rises to it from below. */
static inline double tweedie_log_ratio(double c, double level)
{
    double t = level > 0 ? level / c + log1p(exp(-level / c)) : log1p(exp(level));
    for (double change = t; change > 1e-9 * t;) {
        double rest = -expm1(-t);
        change = (level - c * t - log(rest)) / (c + (1 - rest) / rest);
        t += change;
    }
    return t;
}

/* z - log y where the derivative is u, for y > 0. */
static inline double tweedie_displacement(double power, double y, double u)
{
    double level = log(fabs(u)) - (2 - power) * log(y);
    return copysign(tweedie_log_ratio(u > 0 ? 2 - power : power - 1, level), u);
}
