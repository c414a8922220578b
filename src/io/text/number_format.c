/* Writing the shortest decimal that reads back as a given double. Scaled by the right power of ten,
 * the interval that rounds to the double holds at least one integer and at most one multiple of
 * ten. Giulietti (2020), "The Schubfach way to render doubles". */
#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/number.h"
#include "io/text/powers.h"

typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

/* floor(log10(width)) for an interval of width 2^q, or of 3/4 of that. */
static int decimal_exponent(int q, bool narrow)
{
    enum { LOG10_TWO = 1262611, LOG10_FOUR_THIRDS = 524031, SCALE = 22 };
    return (q * LOG10_TWO - (narrow ? LOG10_FOUR_THIRDS : 0)) >> SCALE;
}

/* Rounding to odd: the product's integer part, made odd if there is a fraction, so that it compares
 * with even numbers as the exact product would. */
static uint64_t scale_to_odd(Uint128 power, uint64_t x)
{
    Uint128 product = multiply_high(power, x);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* The shortest decimal for c 2^q. Just below a power of two the doubles are twice as dense, so
 * there the rounding interval is `narrow`. */
static Decimal shortest(uint64_t c, int q, bool narrow)
{
    int k = decimal_exponent(q, narrow), shift = q + power_binary_exponent(-k) + 1;
    Uint128 power = power_of_ten(-k) + (-k < 0 || -k > LAST_EXACT_POWER);

    /* In quarters of 10^k. The ends round to c only if c is even. */
    uint64_t lower = scale_to_odd(power, (4 * c - 2 + narrow) << shift) + c % 2;
    uint64_t exact = scale_to_odd(power, 4 * c << shift);
    uint64_t upper = scale_to_odd(power, (4 * c + 2) << shift) - c % 2;

    uint64_t units = exact / 4, tens = units / 10;
    bool down = lower <= 40 * tens, up = 40 * (tens + 1) <= upper;
    if (down != up)
        return (Decimal){tens + up, k + 1};
    down = lower <= 4 * units;
    up = 4 * (units + 1) <= upper;
    if (down == up)
        up = exact + units % 2 > 4 * units + 2;
    return (Decimal){units + up, k};
}

/* Rounds to as many digits as `limit`, a power of ten, has zeros. */
static Decimal round_below(Decimal decimal, uint64_t limit)
{
    if (decimal.digits < limit)
        return decimal;
    for (; decimal.digits >= 100000 * limit; decimal.exponent += 4)
        decimal.digits /= 10000;
    for (; decimal.digits >= 10 * limit; decimal.exponent++)
        decimal.digits /= 10;
    return (Decimal){(decimal.digits + 5) / 10, decimal.exponent + 1};
}

static Decimal decimal_of(double positive, uint64_t limit)
{
    const uint64_t hidden_bit = UINT64_C(1) << FRACTION_BITS;
    uint64_t bits;
    memcpy(&bits, &positive, sizeof bits);
    uint64_t fraction = bits % hidden_bit;
    int biased = (int)(bits / hidden_bit), offset = EXPONENT_BIAS + FRACTION_BITS;
    Decimal decimal =
        biased ? shortest(hidden_bit + fraction, biased - offset, !fraction && biased > 1)
               : shortest(fraction, 1 - offset, false);
    decimal = round_below(decimal, limit);
    for (; decimal.digits % 10 == 0; decimal.exponent++)
        decimal.digits /= 10;
    return decimal;
}

/* The eight digits of a number below 10^8, a byte each, the first in the lowest. Each step
 * halves every lane, dividing by a multiplication and a shift. */
static uint64_t eight_digits(uint64_t value)
{
    uint64_t fours = value / 10000 | value % 10000 << 32;
    uint64_t high = (fours * 10486 >> 20) & UINT64_C(0x0000007F0000007F); /* over 100 */
    uint64_t pairs = high | (fours - 100 * high) << 16;
    high = (pairs * 103 >> 10) & UINT64_C(0x000F000F000F000F); /* over 10 */
    return high | (pairs - 10 * high) << 8;
}

/* Pads with leading zeros up to `width`. It may clobber the seven bytes after the end. */
static char *write_digits(char *at, uint64_t value, int width)
{
    const uint64_t block = 100000000, zeros = UINT64_C(0x3030303030303030);
    bool leading = value < block && width <= 8;
    if (!leading)
        at = write_digits(at, value / block, width > 8 ? width - 8 : 1);
    uint64_t digits = eight_digits(value % block);
    int skipped = leading ? __builtin_ctzll(digits | UINT64_C(1) << 8 * (8 - width)) / 8 : 0;
    uint64_t text = htole64((digits + zeros) >> 8 * skipped);
    memcpy(at, &text, sizeof text);
    return at + 8 - skipped;
}

static char *write_fixed(char *at, uint64_t digits, int places)
{
    char *end = write_digits(at, digits, places + 1), *point = end - places;
    if (places == 0)
        return end;
    memmove(point + 1, point, (size_t)places);
    *point = '.';
    return end + 1;
}

static char *write_scientific(char *at, Decimal decimal)
{
    int places = 0;
    for (uint64_t rest = decimal.digits; rest >= 10; rest /= 10)
        places++;
    int exponent = decimal.exponent + places;
    at = stpcpy(write_fixed(at, decimal.digits, places), exponent < 0 ? "e-" : "e+");
    return write_digits(at, (uint64_t)abs(exponent), 2);
}

static char *write_magnitude(char *at, double size, uint64_t limit)
{
    const double least_fixed = 1e-4, least_scientific = 1e15;
    if (isinf(size))
        return stpcpy(at, "inf");
    if (size < least_scientific && size == (double)(int64_t)size)
        return write_digits(at, (uint64_t)size, 1);
    Decimal decimal = decimal_of(size, limit);
    if (size < least_fixed || size >= least_scientific)
        return write_scientific(at, decimal);
    for (; decimal.exponent > 0; decimal.exponent--) /* only after rounding */
        decimal.digits *= 10;
    return write_fixed(at, decimal.digits, -decimal.exponent);
}

static int format(double value, uint64_t limit, char text[NUMBER_SIZE])
{
    text[0] = '-';
    char *end = isnan(value) ? stpcpy(text, "NA")
                             : write_magnitude(text + !!signbit(value), fabs(value), limit);
    *end = '\0';
    return (int)(end - text);
}

int number_format(double value, char text[NUMBER_SIZE])
{
    return format(value, UINT64_MAX, text);
}

int number_format_short(double value, char text[NUMBER_SIZE])
{
    return format(value, 10000000, text);
}

int number_format_whole(int64_t value, char text[NUMBER_SIZE])
{
    text[0] = '-';
    char *end = write_digits(text + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value, 1);
    *end = '\0';
    return (int)(end - text);
}

NumberText number_text(double value)
{
    NumberText result;
    number_format(value, result.text);
    return result;
}
