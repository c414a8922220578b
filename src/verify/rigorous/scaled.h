/* Numbers of any size, as m 2^e, so that sums of exponentials neither overflow nor vanish. Each
 * operation errs as one on long doubles does. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "base/scalar.h"

typedef struct {
    long double m;
    int64_t e;
} Scaled;

static const long double LOG_OF_2 = 0.693147180559945309417232121458176568L;

static inline long double scaled_value(Scaled a)
{
    return a.e == 0 ? a.m : ldexpl(a.m, (int)clamp((double)a.e, -1e5, 1e5));
}

/* An m is a product of a few doubles, so a part that underflows here is far below the rounding. */
static inline Scaled scaled_add(Scaled a, Scaled b)
{
    if (a.e == b.e)
        return (Scaled){a.m + b.m, a.e};
    if (a.m == 0 || b.m == 0)
        return a.m == 0 ? b : a;
    int64_t e = max_int(a.e, b.e);
    return (Scaled){scaled_value((Scaled){a.m, a.e - e}) + scaled_value((Scaled){b.m, b.e - e}), e};
}

static inline Scaled scaled_times(Scaled a, long double factor)
{
    return (Scaled){a.m * factor, a.e};
}

static inline Scaled scaled_product(Scaled a, Scaled b)
{
    return (Scaled){a.m * b.m, a.e + b.e};
}

static inline Scaled scaled_inverse(Scaled a)
{
    return (Scaled){1 / a.m, -a.e};
}
