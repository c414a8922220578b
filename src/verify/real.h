/* The checker's arithmetic, and what it forgives. man/proxfit.1 states these bounds. */
#pragma once

#include <float.h>
#include <math.h>

typedef long double Real;

/* A constraint may be missed by this share of the magnitudes that form it. */
static const double ALLOWANCE = 1e-11;

/* What the terms add to that allowance may be worth the tolerance, or this relative gap. */
static const double MOST_FORGIVEN = 1e-6;

/* What a short computation in double precision may lose, as a share of its terms' magnitudes. */
static const double ROUNDING = 32 * DBL_EPSILON;

/* A solver's own rounding of its gap is forgiven up to this share of the tolerance. */
static const double BORDERLINE = 0.01;

typedef struct {
    double lower, upper;
} Span;

/* These pass on a NaN in their first argument. */
static inline Real real_max(Real a, Real b)
{
    return b > a ? b : a;
}

static inline Real real_min(Real a, Real b)
{
    return b < a ? b : a;
}

static inline Real span_nearest(Span span, Real x)
{
    return real_min(real_max(x, span.lower), span.upper);
}

/* x, moved towards 0 by at most `amount`. */
static inline Real real_shrink(Real x, Real amount)
{
    return x - real_min(real_max(x, -amount), amount);
}
