/* The readers' inner loops. Digits are taken eight at a time, without a branch on how many there
 * are, so the text must be followed by SCAN_PADDING readable bytes. */
#pragma once

#include <endian.h>
#include <float.h>
#include <string.h>

#include "io/number.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { SCAN_PADDING = 8, WORD_DIGITS = 8, MANTISSA_DIGITS = 19, LAST_EXACT_DOUBLE_POWER = 22 };

extern const uint64_t WHOLE_POWERS[MANTISSA_DIGITS + 1];
extern const double EXACT_POWERS[LAST_EXACT_DOUBLE_POWER + 1];

/* mantissa 10^exponent, correctly rounded. False in the rare cases that 128 bits do not settle. */
bool number_from_decimal(uint64_t mantissa, int64_t exponent, double *value);

/* number_scan for any count of digits, slowly. The text is known to start with a number. */
const char *number_scan_long(const char *text, double *value);

static inline bool is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline const char *skip_blanks(const char *text)
{
    while (is_blank(*text))
        text++;
    return text;
}

/* The value and the count of up to eight digits. */
ALWAYS_INLINE int scan_word(const char *text, bool padded, uint64_t *value)
{
    const uint64_t each_byte = 0x0101010101010101;
    uint64_t word = 0;
    if (padded)
        memcpy(&word, text, sizeof word);
    else
        memcpy(&word, text, strnlen(text, sizeof word));
    word = le64toh(word) ^ '0' * each_byte;
    uint64_t others = ((word + (0x80 - 10) * each_byte) | word) & 0x80 * each_byte;
    int count = others ? __builtin_ctzll(others) / 8 : WORD_DIGITS;

    /* Shift out what follows the digits, then join neighbours: into pairs, fours and an eight. */
    int half_shift = 4 * (WORD_DIGITS - count);
    word = word << half_shift << half_shift;
    word = (word * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
    word = (word * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
    *value = word * (1 + (UINT64_C(10000) << 32)) >> 32;
    return count;
}

/* number_scan_whole */
ALWAYS_INLINE const char *scan_whole(const char *text, int64_t *value)
{
    uint64_t digits;
    int count = scan_word(text, true, &digits);
    if (count == 0 || count == WORD_DIGITS)
        return number_scan_whole(text, value);
    *value = (int64_t)digits;
    return text + count;
}

/* Appends digits to the mantissa, and notes if it overflows. */
ALWAYS_INLINE const char *scan_digits(const char *text, bool padded, uint64_t *mantissa,
                                      bool *overflow)
{
    int count;
    do {
        uint64_t digits;
        count = scan_word(text, padded, &digits);
        *overflow |= *mantissa >= WHOLE_POWERS[MANTISSA_DIGITS - count];
        *mantissa = *mantissa * WHOLE_POWERS[count] + digits;
        text += count;
    } while (count == WORD_DIGITS);
    return text;
}

/* Adds the exponent at `text`, if there is one. */
ALWAYS_INLINE const char *scan_exponent(const char *text, int64_t *exponent)
{
    const int64_t beyond_any_text = INT64_C(1) << 48;
    char letter = *text | ('a' - 'A');
    if (letter != 'e' && letter != 'd')
        return text;
    const char *at = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*at))
        return text;
    int64_t size = 0;
    for (; is_digit(*at); at++)
        size = size < beyond_any_text ? 10 * size + (*at - '0') : size;
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

/* Where both factors are exact doubles, one operation rounds correctly (Clinger). */
ALWAYS_INLINE bool scale_by_ten(uint64_t mantissa, int64_t exponent, double *value)
{
    if (FLT_EVAL_METHOD != 0 || mantissa >> DBL_MANT_DIG || exponent > 0 ||
        exponent < -LAST_EXACT_DOUBLE_POWER)
        return number_from_decimal(mantissa, exponent, value);
    *value = (double)(int64_t)mantissa / EXACT_POWERS[-exponent];
    return true;
}

ALWAYS_INLINE const char *scan_decimal(const char *text, bool padded, double *value)
{
    static const double SIGNS[] = {1, -1};
    bool negative = *text == '-', overflow = false;
    const char *first = text + (negative | (*text == '+')), *at = first;
    uint64_t mantissa = 0;
    int64_t exponent = 0;
    if (is_digit(at[0]) && at[1] == '.')
        mantissa = (uint64_t)(*at++ - '0');
    else
        at = scan_digits(at, padded, &mantissa, &overflow);
    if (*at == '.') {
        const char *fraction = at + 1;
        at = scan_digits(fraction, padded, &mantissa, &overflow);
        exponent = fraction - at;
    }
    if (at - first <= 1 && !is_digit(*first))
        return NULL;
    at = scan_exponent(at, &exponent);
    double size;
    if (overflow || !scale_by_ten(mantissa, exponent, &size))
        return number_scan_long(text, value);
    *value = SIGNS[negative] * size;
    return at;
}

/* number_scan */
ALWAYS_INLINE const char *scan_number(const char *text, double *value)
{
    return scan_decimal(text, true, value);
}
