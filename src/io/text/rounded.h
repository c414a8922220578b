/* Numbers for people to read. */
#pragma once

#include "io/text/number.h"

/* To this many significant digits, as in 0.01234, 3.5 and 2.5e-7. Below 1e9, the digits ahead of
 * the point all stay. */
NumberText number_rounded(double value, int digits);
