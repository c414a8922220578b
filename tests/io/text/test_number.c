/* Numbers are parsed as strtod parses them, and written in their shortest form. */
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "base/scalar.h"
#include "io/text/scan.h"
#include "support/suite.h"

enum { TRIALS = 100000, LONGEST = 1200 };

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static double any_finite(Random *random)
{
    double value;
    do {
        uint64_t bits = random_bits(random);
        memcpy(&value, &bits, sizeof value);
    } while (!isfinite(value));
    return value;
}

/* Checks both scanners, with digits in the padding that they must not read as part of the
 * number. */
static void check_against_strtod(const char *text)
{
    char padded[LONGEST + 2 * SCAN_PADDING], *copy = padded + SCAN_PADDING;
    memset(padded, '7', sizeof padded);
    *stpcpy(copy, text) = ' ';
    double expected = strtod(text, NULL), plain = 0, fast = 0;
    const char *end = isfinite(expected) ? copy + strlen(text) : NULL;
    if (number_scan(copy, &plain) != end || scan_number(copy, &fast) != end ||
        (end && (bits_of(plain) != bits_of(expected) || bits_of(fast) != bits_of(expected))))
        ck_abort_msg("%s is %a, not %a and %a", text, expected, plain, fast);
}

START_TEST(hard_cases_parse_as_with_strtod)
{
    static const char *const TEXTS[] = {"0",
                                        "-0",
                                        "-0.0e999999999999999999999",
                                        "+.5",
                                        "2.",
                                        "1e23",
                                        "8.5e22",
                                        "9007199254740993",
                                        "9007199254740993.0000000000000000000001",
                                        "18446744073709551616",
                                        "9999999999999999999",
                                        "1.7976931348623157e308",
                                        "1.7976931348623159e308",
                                        "1e309",
                                        "2.2250738585072011e-308",
                                        "4.9e-324",
                                        "2.4703282292062327e-324",
                                        "2.4703282292062328e-324",
                                        "1e-400",
                                        "0.000000000000000000000000000001234",
                                        "00000000000000000000000000000000000012.5"};
    for (int i = 0; i < COUNT_OF(TEXTS); i++)
        check_against_strtod(TEXTS[i]);
}

static char *random_digits(char *at, int count, Random *random)
{
    int zeros = random_below(random, 3) ? 0 : random_below(random, count + 1);
    for (int i = 0; i < count; i++)
        *at++ = (char)('0' + (i < zeros ? 0 : random_below(random, 10)));
    return at;
}

START_TEST(random_spellings_parse_as_with_strtod)
{
    Random random = {1};
    for (int trial = 0; trial < TRIALS; trial++) {
        char text[LONGEST] = "-", *at = text + random_below(&random, 2);
        at = random_digits(at, 1 + random_below(&random, trial % 2 ? 2 : 22), &random);
        if (trial % 5)
            at = random_digits(stpcpy(at, "."), random_below(&random, 32), &random);
        snprintf(at, NUMBER_SIZE, trial % 3 ? "%.0s" : "%s%d", "e",
                 random_below(&random, 700) - 350);
        check_against_strtod(text);
        snprintf(text, sizeof text, "%.*g", 15 + trial % 6, any_finite(&random));
        check_against_strtod(text);
    }
}

START_TEST(ties_between_doubles_parse_as_with_strtod)
{
    Random random = {2};
    for (int trial = 0; trial < TRIALS / 20; trial++) {
        char text[LONGEST];
        double low =
            trial % 2 ? any_finite(&random) : ldexp(1 + random_uniform(&random), 50 + trial % 13);
        long double tie = ((long double)low + nextafter(low, 0)) / 2;
        snprintf(text, sizeof text, "%.*Le", trial % 3 ? 18 : 900, tie);
        check_against_strtod(text);
        strchr(text, 'e')[-1] = '1';
        check_against_strtod(text);
    }
}

START_TEST(only_decimals_are_numbers)
{
    static const char *const TEXTS[] = {"",     ".",   "-",   "+-1", "e5", "1e",  "1e+",
                                        "0x10", "inf", "nan", " 1",  "1 ", "1,5", "1.2.3"};
    double value;
    for (int i = 0; i < COUNT_OF(TEXTS); i++)
        ck_assert_msg(!number_parse(TEXTS[i], &value), "'%s' was taken", TEXTS[i]);
    ck_assert(number_parse("3.0D-02", &value) && value == 0.03);
    ck_assert(number_parse_extended("-Infinity", &value) && value == -INFINITY);
    ck_assert(!number_parse_extended("info", &value));
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        count += *text != '.';
        zeros = *text == '0' ? zeros + 1 : *text == '.' ? zeros : 0;
    }
    return count - zeros;
}

static void check_shortest(double value)
{
    NumberText ours = number_text(value);
    char shorter[LONGEST];
    int digits = significant_digits(ours.text);
    snprintf(shorter, sizeof shorter, "%.*g", digits - 1, value);
    if (bits_of(strtod(ours.text, NULL)) != bits_of(value) ||
        (digits > 1 && strtod(shorter, NULL) == value))
        ck_abort_msg("%.17g was written as %s", value, ours.text);
}

START_TEST(numbers_are_written_shortest_and_read_back)
{
    Random random = {3};
    for (int trial = 0; trial < TRIALS; trial++) {
        check_shortest(any_finite(&random));
        check_shortest(random_below(&random, 1000000) / pow(10, trial % 12));
    }
    for (int exponent = DBL_MIN_EXP - DBL_MANT_DIG; exponent < DBL_MAX_EXP; exponent++) {
        check_shortest(ldexp(1, exponent));
        check_shortest(nextafter(ldexp(1, exponent), 0));
    }
}

START_TEST(whole_numbers_are_written_as_by_printf)
{
    Random random = {4};
    for (int trial = 0; trial < TRIALS; trial++) {
        int64_t value = trial % 2 ? trial / 2 : (int64_t)bits_of(any_finite(&random)) >> trial % 64;
        char ours[NUMBER_SIZE], right[LONGEST];
        number_format_whole(value, ours);
        snprintf(right, sizeof right, "%lld", (long long)value);
        if (strcmp(ours, right) != 0)
            ck_abort_msg("%s was written as %s", right, ours);
    }
}

START_TEST(short_numbers_are_rounded_as_by_printf)
{
    Random random = {5};
    for (int trial = 0; trial < TRIALS; trial++) {
        double value = any_finite(&random);
        char ours[NUMBER_SIZE], right[LONGEST];
        number_format_short(value, ours);
        snprintf(right, sizeof right, "%.7g", value);
        if (strtod(ours, NULL) != strtod(right, NULL) && strtod(ours, NULL) != value)
            ck_abort_msg("%.17g was written as %s", value, ours);
        if (value != floor(value) && significant_digits(ours) > 7 && strchr(ours, '.'))
            ck_abort_msg("%s is not short", ours);
    }
}

START_TEST(the_spelling_is_the_usual_one)
{
    static const struct {
        double value;
        const char *text;
    } CASES[] = {{0, "0"},
                 {-0.0, "-0"},
                 {100, "100"},
                 {0.1, "0.1"},
                 {1e-4, "0.0001"},
                 {1e-6, "1e-06"},
                 {-1.5e300, "-1.5e+300"},
                 {1e23, "1e+23"},
                 {DBL_TRUE_MIN, "5e-324"},
                 {-INFINITY, "-inf"},
                 {NAN, "NA"}};
    for (int i = 0; i < COUNT_OF(CASES); i++) {
        NumberText ours = number_text(CASES[i].value);
        ck_assert_str_eq(ours.text, CASES[i].text);
    }
    char text[NUMBER_SIZE];
    number_format_whole(INT64_MIN, text);
    ck_assert_str_eq(text, "-9223372036854775808");
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("number", &tests);
    tcase_add_test(tests, hard_cases_parse_as_with_strtod);
    tcase_add_test(tests, random_spellings_parse_as_with_strtod);
    tcase_add_test(tests, ties_between_doubles_parse_as_with_strtod);
    tcase_add_test(tests, only_decimals_are_numbers);
    tcase_add_test(tests, numbers_are_written_shortest_and_read_back);
    tcase_add_test(tests, whole_numbers_are_written_as_by_printf);
    tcase_add_test(tests, short_numbers_are_rounded_as_by_printf);
    tcase_add_test(tests, the_spelling_is_the_usual_one);
    return suite;
}
