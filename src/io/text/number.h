/* Numbers as text, whatever the locale. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Reads the decimal number that starts at `text`, to the same bits as strtod; D may stand for E.
 * Returns its end, or NULL where there is none or it overflows. No space is skipped, and inf, nan
 * and hexadecimal are not numbers. */
const char *number_scan(const char *text, double *value);

/* Reads inf or infinity, with a sign and in any case. Returns its end, or NULL. */
const char *number_scan_infinity(const char *text, double *value);

/* Whether the whole of a terminated text is one finite number. */
bool number_parse(const char *text, double *value);

/* The same, but infinities are numbers too. */
bool number_parse_extended(const char *text, double *value);

/* The same, but NA is read as NaN. This reads whatever number_format writes. */
bool number_parse_or_na(const char *text, double *value);

/* Reads the digits at `text`. Returns their end, or NULL where there are none or over 18. */
static inline const char *number_scan_whole(const char *text, int64_t *value)
{
    enum { MOST_DIGITS = 18 };
    const char *at = text;
    uint64_t sum = 0;
    for (unsigned digit; (digit = (unsigned char)*at - (unsigned)'0') < 10; at++)
        sum = 10 * sum + digit;
    *value = (int64_t)sum;
    return at > text && at - text <= MOST_DIGITS ? at : 0;
}

/* Whether the text, which may be NULL, is digits and nothing else. */
static inline bool number_parse_whole(const char *text, int64_t *value)
{
    const char *end = text ? number_scan_whole(text, value) : 0;
    return end && !*end;
}

enum { NUMBER_SIZE = 32 };

/* Writes the shortest text that reads back as `value`, terminated, and returns its length: 0.5, -3,
 * 1e-06, 1.5e+300, inf, -inf, and NA for a NaN. A finite one is valid JSON. */
int number_format(double value, char text[NUMBER_SIZE]);

/* The same, but rounded to seven significant digits unless it is a whole number below 1e15. */
int number_format_short(double value, char text[NUMBER_SIZE]);

int number_format_whole(int64_t value, char text[NUMBER_SIZE]);

/* For messages: printf("%s", number_text(x).text) */
typedef struct {
    char text[NUMBER_SIZE];
} NumberText;

NumberText number_text(double value);
