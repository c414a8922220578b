#include "plot/number_style.h"

#include <math.h>
#include <stdio.h>

#include "base/scalar.h"

enum { LEAST_PLAIN_DECADE = -3, GREATEST_PLAIN_DECADE = 6, MOST_DECIMALS = 15 };

int number_decade(double value)
{
    static const double SLACK = 1e-9; /* so that 0.001 counts as that, however it was rounded */
    return (int)floor(log10(value) + SLACK);
}

NumberStyle number_style(double largest, double step)
{
    if (!(largest > 0) || !isfinite(largest))
        return (NumberStyle){0};
    int decade = number_decade(largest), last = step > 0 ? number_decade(step) : decade;
    int exponent = decade >= LEAST_PLAIN_DECADE && decade <= GREATEST_PLAIN_DECADE ? 0 : decade;
    return (NumberStyle){exponent, (int)clamp(exponent - last, 0, MOST_DECIMALS)};
}

NumberText number_in_style(double value, NumberStyle style)
{
    NumberText number = {"0"};
    double mantissa = (double)(value / powl(10, style.exponent)) + 0.0;
    if (!isfinite(value))
        return number_text(value);
    if (style.exponent == 0)
        snprintf(number.text, sizeof number.text, "%.*f", style.decimals, mantissa);
    else if (value != 0)
        snprintf(number.text, sizeof number.text, "%.*fe%d", style.decimals, mantissa,
                 style.exponent);
    return number;
}
