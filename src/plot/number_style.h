/* One way to write all the numbers of an axis or a column: the same decimals and power of ten. */
#pragma once

#include "io/text/number.h"

typedef struct {
    int exponent; /* 0: none is written */
    int decimals;
} NumberStyle;

/* For magnitudes up to `largest`, down to the leading digit of `step`. */
NumberStyle number_style(double largest, double step);

/* As in 0.50, 250000 and 1.5e-6. With an exponent, 0 is just that. */
NumberText number_in_style(double value, NumberStyle style);

/* The power of ten of a positive number's leading digit. */
int number_decade(double value);
