/* The equation behind the prox of an exponential. */
#pragma once

#include <math.h>

/* The m with m + exp(m) = t: the logarithm of Wright's omega function. The equation is convex, so
 * Newton's method falls to the root from above. */
static inline double log_omega(double t)
{
    double m = t > 1 ? log(t) : t;
    while (isfinite(m)) {
        double e = exp(m), change = (m + e - t) / (1 + e);
        m -= change;
        if (!(change > 1e-8)) /* the next change would be its square */
            break;
    }
    return m;
}
