#include "io/text/rounded.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

NumberText number_rounded(double value, int digits)
{
    static const double LARGEST_PLAIN = 1e9;
    if (!isfinite(value))
        return number_text(value);
    NumberText number;
    if (fabs(value) >= pow(10, digits - 1) && fabs(value) < LARGEST_PLAIN)
        snprintf(number.text, sizeof number.text, "%.0f", value);
    else
        snprintf(number.text, sizeof number.text, "%.*g", digits, value + 0.0);
    char *exponent = strchr(number.text, 'e');
    if (exponent)
        snprintf(exponent, sizeof "e-308", "e%d", (int16_t)strtol(exponent + 1, NULL, 10) % 1000);
    return number;
}
