/* Interval arithmetic that never changes the rounding mode (README.md, "Arithmetic").
 *
 * A result contains the exact result for all operands in the arguments. No end is ever NaN: an
 * overflow or an undefined operation widens the interval to the whole line. */
#pragma once

#include <fenv.h>
#include <float.h>
#include <stdbool.h>

#include "base/scalar.h"
#include "base/wide.h"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
#error "the proofs need IEEE arithmetic"
#endif

typedef struct {
    double lo, hi;
} Enclosure;

#define WHOLE_LINE ((Enclosure){-INFINITY, INFINITY})

/* More than any underflow can lose. */
static const double UNDERFLOW_ERROR = DBL_MIN;

/* What is assumed of exp, log, log1p and erfc, as a relative error: at least 16 ulps. */
static const double LIBM_ERROR = 16 * DBL_EPSILON;

/* A library or an emulator can change the rounding, flush underflow to 0, or shorten long doubles.
 */
static inline bool arithmetic_is_as_assumed(void)
{
    volatile double least = DBL_MIN;
    volatile long double one = 1;
    return fegetround() == FE_TONEAREST && least / 2 * 2 == DBL_MIN && one + LDBL_EPSILON > 1;
}

/* At or beyond the neighbour of x, unless x is 0 or subnormal, where sums are exact. */
static inline double below(double x)
{
    return max_real(-INFINITY, x - fabs(x) * DBL_EPSILON);
}

static inline double above(double x)
{
    return min_real(INFINITY, x + fabs(x) * DBL_EPSILON);
}

static inline Enclosure exactly(double x)
{
    return isfinite(x) ? (Enclosure){x, x} : WHOLE_LINE;
}

static inline bool iv_is_zero(Enclosure a)
{
    return a.lo == 0 && a.hi == 0;
}

static inline double iv_mid(Enclosure a)
{
    return a.lo / 2 + a.hi / 2;
}

/* The greatest and the least absolute value. */
static inline double iv_mag(Enclosure a)
{
    return max_real(fabs(a.lo), fabs(a.hi));
}

static inline double iv_mig(Enclosure a)
{
    return max_real(max_real(a.lo, -a.hi), 0);
}

ALWAYS_INLINE Enclosure iv_abs(Enclosure a)
{
    return (Enclosure){iv_mig(a), iv_mag(a)};
}

ALWAYS_INLINE Enclosure iv_clamp(Enclosure a, double lower, double upper)
{
    return (Enclosure){clamp(a.lo, lower, upper), clamp(a.hi, lower, upper)};
}

/* max(a, 0) */
ALWAYS_INLINE Enclosure iv_positive(Enclosure a)
{
    return (Enclosure){max_real(a.lo, 0), max_real(a.hi, 0)};
}

ALWAYS_INLINE Enclosure iv_neg(Enclosure a)
{
    return (Enclosure){-a.hi, -a.lo};
}

ALWAYS_INLINE Enclosure iv_add(Enclosure a, Enclosure b)
{
    return iv_is_zero(b)   ? a
           : iv_is_zero(a) ? b
                           : (Enclosure){below(a.lo + b.lo), above(a.hi + b.hi)};
}

ALWAYS_INLINE Enclosure iv_sub(Enclosure a, Enclosure b)
{
    return iv_add(a, iv_neg(b));
}

/* a + [-radius, radius], for a radius that is not negative. */
ALWAYS_INLINE Enclosure iv_widen(Enclosure a, double radius)
{
    radius = min_real(INFINITY, radius); /* if NaN */
    return iv_add(a, (Enclosure){-radius, radius});
}

/* Around two ends, each of which was rounded once. */
ALWAYS_INLINE Enclosure iv_outward(double lo, double hi)
{
    return (Enclosure){below(lo) - UNDERFLOW_ERROR, above(hi) + UNDERFLOW_ERROR};
}

ALWAYS_INLINE Enclosure iv_of_corners(double a, double b, double c, double d)
{
    if (!isfinite(a + b + c + d))
        return WHOLE_LINE;
    return iv_outward(min_real(min_real(a, b), min_real(c, d)),
                      max_real(max_real(a, b), max_real(c, d)));
}

ALWAYS_INLINE Enclosure iv_mul(Enclosure a, Enclosure b)
{
    if (iv_is_zero(a) || iv_is_zero(b))
        return exactly(0);
    return iv_of_corners(a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi);
}

ALWAYS_INLINE Enclosure iv_scale(Enclosure a, double factor)
{
    if (factor == 1 || iv_is_zero(a))
        return a;
    if (factor == 0 || !isfinite(factor))
        return exactly(factor);
    return iv_outward(min_real(a.lo * factor, a.hi * factor),
                      max_real(a.lo * factor, a.hi * factor));
}

ALWAYS_INLINE Enclosure iv_div(Enclosure a, Enclosure b)
{
    if (!(iv_mig(b) > 0))
        return WHOLE_LINE;
    return iv_is_zero(a) ? a : iv_of_corners(a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi);
}

ALWAYS_INLINE Enclosure iv_square(Enclosure a)
{
    return iv_is_zero(a) ? a : iv_positive(iv_outward(square(iv_mig(a)), square(iv_mag(a))));
}

/* For a number that is known not to be negative. */
ALWAYS_INLINE Enclosure iv_sqrt(Enclosure a)
{
    return (Enclosure){below(sqrt(max_real(a.lo, 0))), above(sqrt(a.hi))};
}

/* A rising function of libm. Outside its domain that gives NaN, and so an infinite end. */
ALWAYS_INLINE Enclosure iv_rising(double (*function)(double), Enclosure a)
{
    double lo = function(a.lo), hi = a.hi == a.lo ? lo : function(a.hi);
    return (Enclosure){below(lo - (fabs(lo) * LIBM_ERROR + UNDERFLOW_ERROR)),
                       above(hi + (fabs(hi) * LIBM_ERROR + UNDERFLOW_ERROR))};
}

ALWAYS_INLINE Enclosure iv_exp(Enclosure a)
{
    return iv_positive(iv_rising(exp, a));
}

/* A long sum, in extended precision. Start from (Sum){0}. */
typedef struct {
    long double lo, hi, magnitude;
    int64_t count;
} Sum;

static inline void sum_add(Sum *sum, Enclosure term)
{
    sum->lo += term.lo;
    sum->hi += term.hi;
    sum->magnitude += iv_mag(term);
    sum->count++;
}

static inline void sum_add_product(Sum *sum, double a, double b)
{
    long double product = (long double)a * b;
    sum->lo += product;
    sum->hi += product;
    sum->magnitude += fabsl(product);
    sum->count++;
}

static inline Enclosure sum_total(const Sum *sum)
{
    if (sum->magnitude == 0)
        return exactly(0);
    long double error = (sum->count + 2) * LDBL_EPSILON * sum->magnitude + UNDERFLOW_ERROR;
    return (Enclosure){below((double)(sum->lo - error)), above((double)(sum->hi + error))};
}
