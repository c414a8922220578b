#include "io/text/date.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "io/text/decimal.h"
#include "io/text/number.h"

enum { LONGEST_DATE = 48 };

/* The three parts of a date, as written. */
typedef struct {
    int64_t value[3];
    int digits[3]; /* 0: a month's name */
    char separator;
    const char *rest;
} Parts;

static const char *scan_month(const char *at, int64_t *month)
{
    static const char *const NAMES[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    size_t length = 0;
    while (isalpha((unsigned char)at[length]))
        length++;
    for (*month = 1; length >= 3 && *month <= 12; ++*month)
        if (!strncasecmp(at, NAMES[*month - 1], length))
            return at + length;
    return NULL;
}

static bool split(const char *text, size_t length, char copy[LONGEST_DATE], Parts *parts)
{
    if (length >= LONGEST_DATE)
        return false;
    *(char *)mempcpy(copy, text, length) = '\0';
    const char *at = copy;
    for (int p = 0; p < 3; p++) {
        const char *end = number_scan_whole(at, &parts->value[p]);
        parts->digits[p] = end ? (int)(end - at) : 0;
        if (!end && (p == 2 || !(end = scan_month(at, &parts->value[p]))))
            return false;
        bool named = !parts->digits[0] || (p > 0 && !parts->digits[1]);
        if (p == 0)
            parts->separator = *end;
        if (p < 2 && (!*end || !strchr("-/., ", *end) || (!named && *end != parts->separator)))
            return false;
        parts->rest = end;
        at = p < 2 ? end + 1 + (end[1] == ' ') : end;
    }
    return !parts->digits[0] || !parts->digits[1] || strchr("-/.", parts->separator);
}

static bool count_days(int64_t year, int64_t month, int64_t day, double *days)
{
    static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    enum { DAYS_BEFORE_1970 = 719162 };
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (year < 1 || month < 1 || month > 12 || day < 1 ||
        day > BEFORE[month] - BEFORE[month - 1] + (leap && month == 2))
        return false;
    int64_t past = year - 1, leap_days = past / 4 - past / 100 + past / 400 + (leap && month > 2);
    *days = (double)(365 * past + leap_days + BEFORE[month - 1] + day - 1 - DAYS_BEFORE_1970);
    return true;
}

/* Z, UTC, +01, +0100 or +01:00, as the seconds ahead of UTC. */
static bool parse_zone(const char *at, double *seconds)
{
    *seconds = 0;
    if (!*at || !strcmp(at, "Z") || !strcmp(at, "UTC") || !strcmp(at, "GMT"))
        return true;
    int64_t hours, minutes = 0;
    const char *end = *at == '+' || *at == '-' ? number_scan_whole(at + 1, &hours) : NULL;
    if (end && end - at == sizeof "0100") {
        minutes = hours % 100;
        hours /= 100;
    } else if (end && *end == ':') {
        end = number_scan_whole(end + 1, &minutes);
    }
    if (!end || *end || hours >= 24 || minutes >= 60)
        return false;
    *seconds = (*at == '-' ? -60.0 : 60.0) * (double)(60 * hours + minutes);
    return true;
}

static bool parse_time(const char *at, double *seconds)
{
    int64_t hour, minute;
    double second = 0, zone;
    if (!(at = number_scan_whole(at, &hour)) || *at != ':' ||
        !(at = number_scan_whole(at + 1, &minute)))
        return false;
    if (*at == ':' && (!is_digit(at[1]) || !(at = number_scan(at + 1, &second))))
        return false;
    at += *at == ' ';
    if (hour <= 12 && (!strcasecmp(at, "am") || !strcasecmp(at, "pm"))) {
        hour = hour % 12 + (tolower((unsigned char)*at) == 'p' ? 12 : 0);
        at += strlen("am");
    }
    if (hour > 24 || minute >= 60 || second >= 61 || !parse_zone(at, &zone))
        return false;
    *seconds = 60.0 * (double)(60 * hour + minute) + second - zone;
    return true;
}

static bool parse_day(const Parts *parts, DateOrder order, double *days)
{
    const int64_t *value = parts->value;
    if (parts->digits[0] == 4)
        return count_days(value[0], value[1], value[2], days);
    if (!parts->digits[0])
        order = ORDER_MONTH_FIRST;
    else if (!parts->digits[1] || parts->separator == '.')
        order = ORDER_DAY_FIRST;
    int month = order == ORDER_DAY_FIRST;
    return parts->digits[2] == 4 && order != ORDER_UNKNOWN &&
           count_days(value[2], value[month], value[!month], days);
}

bool date_parse(const char *text, size_t length, DateOrder order, double *days)
{
    char copy[LONGEST_DATE];
    Parts parts;
    double seconds = 0;
    if (!split(text, length, copy, &parts) || !parse_day(&parts, order, days))
        return false;
    if (*parts.rest && (!strchr("T ", *parts.rest) || !parse_time(parts.rest + 1, &seconds)))
        return false;
    *days += seconds / (24 * 60 * 60);
    return true;
}

bool date_is_likely(const char *text, size_t length)
{
    char copy[LONGEST_DATE];
    Parts parts;
    if (!split(text, length, copy, &parts) || !strchr("T ", *parts.rest))
        return false;
    const int *digits = parts.digits;
    if (digits[0] == 4)
        return parts.value[1] <= 12 && parts.value[2] <= 31;
    bool short_year = digits[2] == 2 && (parts.separator == '/' || digits[1] == 0 ||
                                         (digits[0] == 2 && digits[1] == 2));
    return parts.value[0] <= 31 && parts.value[1] <= 31 && (digits[2] == 4 || short_year);
}
