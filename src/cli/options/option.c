#include "cli/options/option.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/threads.h"
#include "cli/options/foreign.h"
#include "cli/options/suggest.h"
#include "io/data/read.h"

static bool refuse(const Option *option, const char *text, Error *error)
{
    if (foreign_value(option->name, text, error))
        return false;
    return FAIL(error, ERROR_USAGE, "--%s needs %s, not '%s'", option->name, option->type->expected,
                text);
}

/* Reads a number in the type's range that ends at the byte `stop`. Returns that place, or NULL. */
static const char *scan_number(const char *text, char stop, const OptionType *type, double *value)
{
    char *end;
    *value = strtod(text, &end) + 0.0; /* -0 becomes 0 */
    bool inside = (type->min_excluded ? *value > type->min : *value >= type->min) &&
                  (type->max_excluded ? *value < type->max : *value <= type->max);
    return end > text && *end == stop && inside ? end : NULL;
}

/* Likewise for a whole number, which may be written as 1e6. */
static const char *scan_whole(const char *text, char stop, const OptionType *type, int64_t *whole)
{
    double value;
    const char *end = scan_number(text, stop, type, &value);
    if (!end || value != floor(value))
        return NULL;
    *whole = (int64_t)value;
    return end;
}

/* Reads two positive whole numbers around `separator`. */
static bool scan_pair(const char *text, char separator, int32_t *first, int32_t *second)
{
    int64_t a, b;
    const char *middle = scan_whole(text, separator, &OPTION_FROM_1, &a);
    if (!middle || !scan_whole(middle + 1, '\0', &OPTION_FROM_1, &b))
        return false;
    *first = (int32_t)a;
    *second = (int32_t)b;
    return true;
}

/* The index of `text` among the option's choices, or -1. */
static int find_word(const Option *option, const char *text, Error *error)
{
    Suggestion suggestion = {.typed = text};
    char all[sizeof error->message / 2] = "";
    for (int i = 0; option_word(option, i); i++) {
        const char *word = option_word(option, i);
        if (strcmp(word, text) == 0)
            return i;
        suggestion_consider(&suggestion, word);
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", i ? ", " : "", word);
    }
    if (foreign_value(option->name, text, error))
        return -1;
    if (suggestion.nearest)
        error_set(error, ERROR_USAGE, "--%s has no value '%s'; did you mean '%s'?", option->name,
                  text, suggestion.nearest);
    else
        error_set(error, ERROR_USAGE, "--%s has no value '%s'; choose from %s", option->name, text,
                  all);
    return -1;
}

static bool parse_switch(const Option *option, const char *text, Options *options, Error *error)
{
    (void)text, (void)error;
    *(bool *)option_field(option, options) = option->type == &OPTION_ON;
    return true;
}

static bool parse_text(const Option *option, const char *text, Options *options, Error *error)
{
    *(const char **)option_field(option, options) = text;
    return text[0] || refuse(option, text, error);
}

static bool parse_word(const Option *option, const char *text, Options *options, Error *error)
{
    return find_word(option, text, error) >= 0 && parse_text(option, text, options, error);
}

/* Also takes the readers' aliases, such as svmlight. */
static bool parse_format(const Option *option, const char *text, Options *options, Error *error)
{
    Format format;
    return parse_word(option, format_named(text, &format) ? format_name(format) : text, options,
                      error);
}

static bool parse_choice(const Option *option, const char *text, Options *options, Error *error)
{
    int index = find_word(option, text, error);
    *(int *)option_field(option, options) = option->first_word + index;
    return index >= 0;
}

static bool parse_number(const Option *option, const char *text, Options *options, Error *error)
{
    return scan_number(text, '\0', option->type, option_field(option, options)) ||
           refuse(option, text, error);
}

static bool parse_whole(const Option *option, const char *text, Options *options, Error *error)
{
    return scan_whole(text, '\0', option->type, option_field(option, options)) ||
           refuse(option, text, error);
}

static bool parse_seed(const Option *option, const char *text, Options *options, Error *error)
{
    char *end;
    errno = 0;
    options->settings.seed = strtoull(text, &end, 10);
    return (isdigit((unsigned char)text[0]) && !*end && !errno) || refuse(option, text, error);
}

static bool parse_step(const Option *option, const char *text, Options *options, Error *error)
{
    if (isalpha((unsigned char)text[0]))
        return parse_choice(option, text, options, error);
    options->settings.step_rule = STEP_FIXED;
    return scan_number(text, '\0', &OPTION_POSITIVE, &options->settings.step) ||
           refuse(option, text, error);
}

static bool parse_plus(const Option *option, const char *text, Options *options, Error *error)
{
    Spec *spec = &options->spec;
    if (spec->plus_count == MAX_PLUS)
        return FAIL(error, ERROR_USAGE, "--plus may be given at most %d times", MAX_PLUS);
    Plus *plus = &spec->plus[spec->plus_count++];
    const char *equals = strchr(text, '=');
    if (!equals || !scan_number(equals + 1, '\0', &OPTION_NOT_NEGATIVE, &plus->weight))
        return refuse(option, text, error);
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)(equals - text), text);
    int index = find_word(option, name, error);
    if (index >= 0)
        plus->penalty = option_word(option, index);
    return index >= 0;
}

/* The names are looked up, and the text checked, once the data has been read. */
static bool parse_monotone(const Option *option, const char *text, Options *options, Error *error)
{
    if (options->monotone_count == MAX_MONOTONE)
        return FAIL(error, ERROR_USAGE,
                    "--monotone may be given at most %d times; each takes a list with commas",
                    MAX_MONOTONE);
    options->monotone[options->monotone_count++] = text;
    return strchr(text, '=') || refuse(option, text, error);
}

static bool parse_shape(const Option *option, const char *text, Options *options, Error *error)
{
    return scan_pair(text, 'x', &options->spec.shape_rows, &options->spec.shape_columns) ||
           refuse(option, text, error);
}

static bool parse_shard(const Option *option, const char *text, Options *options, Error *error)
{
    Shard *shard = &options->shard;
    return (scan_pair(text, '/', &shard->index, &shard->count) && shard->index <= shard->count) ||
           refuse(option, text, error);
}

/* Bytes, or with K, M, G or T their powers of 1000, and with Ki and so on of 1024. B may follow. */
static bool parse_size(const Option *option, const char *text, Options *options, Error *error)
{
    static const char PREFIXES[] = "KMGT";
    const char *unit = text + strspn(text, "0123456789.");
    double *bytes = option_field(option, options);
    if (!scan_number(text, *unit, &OPTION_POSITIVE, bytes))
        return refuse(option, text, error);
    const char *prefix = *unit ? strchr(PREFIXES, toupper((unsigned char)*unit)) : NULL;
    if (prefix) {
        bool binary = *++unit == 'i';
        *bytes *= pow(binary ? 1024 : 1000, (double)(prefix - PREFIXES + 1));
        unit += binary;
    }
    unit += *unit == 'B' || *unit == 'b';
    return !*unit || refuse(option, text, error);
}

static bool parse_l1_ratios(const Option *option, const char *text, Options *options, Error *error)
{
    const char *next = text;
    for (int i = 0; i < MAX_L1_RATIOS; i++) {
        next =
            scan_number(next, strchr(next, ',') ? ',' : '\0', option->type, &options->l1_ratios[i]);
        if (!next)
            return refuse(option, text, error);
        options->l1_ratio_count = i + 1;
        options->spec.l1_ratio = options->l1_ratios[0];
        if (!*next++)
            return true;
    }
    return FAIL(error, ERROR_USAGE, "--l1-ratio takes at most %d values", MAX_L1_RATIOS);
}

/* Whatever does not read as a number names a file. */
static bool parse_limit(const Option *option, const char *text, Options *options, Error *error)
{
    FeatureBound *limit =
        option->type == &OPTION_LOWER ? &options->spec.lower : &options->spec.upper;
    char *end;
    strtod(text, &end);
    if (*end)
        return parse_text(option, text, options, error);
    *(const char **)option_field(option, options) = NULL;
    return scan_number(text, '\0', option->type, &limit->all) || refuse(option, text, error);
}

/* Whole numbers up to this are exact in a double. */
#define LARGEST_WHOLE 0x1p53

const OptionType OPTION_ON = {.parse = parse_switch}, OPTION_OFF = {.parse = parse_switch};
const OptionType OPTION_TEXT = {parse_text, .expected = "some text"};
const OptionType OPTION_INPUT = {parse_text, "a file name", .file = FILE_READ};
const OptionType OPTION_ROWS = {parse_text, "a file name or @NAME", .file = FILE_READ};
const OptionType OPTION_OUTPUT = {parse_text, "a file name", .file = FILE_WRITTEN};
const OptionType OPTION_WORD = {.parse = parse_word}, OPTION_CHOICE = {.parse = parse_choice};
const OptionType OPTION_FORMAT = {.parse = parse_format};
const OptionType OPTION_POSITIVE = {parse_number, "a positive number", 0, DBL_MAX,
                                    .min_excluded = true};
const OptionType OPTION_NOT_NEGATIVE = {parse_number, "a number that is 0 or more", .max = DBL_MAX};
const OptionType OPTION_FRACTION = {parse_number, "a number above 0 and below 1", .max = 1,
                                    .min_excluded = true, .max_excluded = true};
const OptionType OPTION_POWER = {
    parse_number,
    "a number above 1 (which is --loss poisson) and below 2 (--loss gamma)",
    1,
    2,
    .min_excluded = true,
    .max_excluded = true};
const OptionType OPTION_FROM_0 = {parse_whole, "a whole number from 0 on", .max = LARGEST_WHOLE};
const OptionType OPTION_FROM_1 = {parse_whole, "a whole number from 1 on", 1, .max = INT32_MAX};
const OptionType OPTION_FROM_2 = {parse_whole, "a whole number from 2 on", 2, .max = INT32_MAX};
const OptionType OPTION_THREADS = {parse_whole, "a whole number from 1 to 256", 1,
                                   .max = MAX_THREADS};
const OptionType OPTION_SEED = {parse_seed, .expected = "a whole number from 0 on"};
const OptionType OPTION_STEP = {parse_step, .expected = "a rule or a positive number"};
const OptionType OPTION_PLUS = {parse_plus, .expected = "a penalty and its weight, as in l1=0.1"};
const OptionType OPTION_MONOTONE = {parse_monotone, .expected = "NAME=up or NAME=down"};
const OptionType OPTION_SIZE = {parse_size, .expected = "a size, as in 500M or 8G"};
const OptionType OPTION_SHAPE = {parse_shape, .expected = "rows and columns, as in 480x640"};
const OptionType OPTION_SHARD = {parse_shard, .expected = "I/N with I from 1 to N, as in 2/8"};
const OptionType OPTION_L1_RATIOS = {parse_l1_ratios, "a number from 0 to 1", .max = 1};
const OptionType OPTION_LOWER = {parse_limit, "a number or a file", -INFINITY, DBL_MAX,
                                 .file = FILE_READ};
const OptionType OPTION_UPPER = {parse_limit, "a number or a file", -DBL_MAX, INFINITY,
                                 .file = FILE_READ};
