/* The median of numbers that may be spread over the ranks. */
#pragma once

#include <stdint.h>

/* Reorders the values, none of which is NaN. 0 where no rank has any. */
double median_of_all(double *values, int64_t count);

/* The same, of this rank's alone. */
double median_of_own(double *values, int64_t count);
