#include "io/data/level_order.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/number.h"

enum { MOST_NUMBERS = 4, LIST_SIZE = 600 };

/* What a level is sorted by. */
typedef struct {
    const char *text;
    size_t letters; /* that it starts with, where they count */
    double number[MOST_NUMBERS];
    int count;
    int32_t level;
} Key;

static int compare_keys(const void *first, const void *second)
{
    const Key *a = first, *b = second;
    int letters = strncmp(a->text, b->text, a->letters < b->letters ? a->letters : b->letters);
    if (letters != 0 || a->letters != b->letters)
        return letters != 0 ? letters : a->letters < b->letters ? -1 : 1;
    for (int n = 0; n < a->count && n < b->count; n++)
        if (a->number[n] != b->number[n])
            return a->number[n] < b->number[n] ? -1 : 1;
    return a->count != b->count ? a->count - b->count : a->level - b->level;
}

/* The numbers within a level, where "<25" starts at minus infinity. A hyphen is a sign only at the
 * start, or after a bracket, a comma or a comparison. */
static Key key_of_band(const char *text, int32_t level)
{
    Key key = {text, .level = level};
    while (isalpha((unsigned char)text[key.letters]))
        key.letters++;
    if (*text == '<' || strstr(text, "-Inf") || strstr(text, "-inf"))
        key.number[key.count++] = -INFINITY;
    for (const char *at = text; *at && key.count < MOST_NUMBERS;) {
        bool starts =
            isdigit((unsigned char)*at) || (*at == '-' && (at == text || strchr("([,<>=", at[-1])));
        const char *end = starts ? number_scan(at, &key.number[key.count]) : NULL;
        key.count += end != NULL;
        at = end ? end : at + 1;
    }
    return key;
}

/* Sorts the levels that hold numbers, and counts them. Leading letters count if all have some, as
 * in the grades A1, A2 and B1, but not in "under 25" beside "25-29". */
static int32_t sort_bands(const Source *source, Key *keys)
{
    int32_t count = 0;
    bool lettered = true;
    for (int32_t l = 0; l < source->level_count; l++) {
        keys[count] = key_of_band(source->levels[l], l);
        if (keys[count].count > 0)
            lettered &= keys[count++].letters > 0;
    }
    for (int32_t l = 0; l < count && !lettered; l++)
        keys[l].letters = 0;
    qsort(keys, (size_t)count, sizeof *keys, compare_keys);
    return count;
}

static void warn_of_bands(const Source *source, bool up, Key *keys, Warnings *warnings)
{
    int32_t count = sort_bands(source, keys), wrong = 1;
    while (wrong < count && keys[wrong - 1].level < keys[wrong].level)
        wrong++;
    if (wrong >= count)
        return;
    char list[LIST_SIZE] = "";
    size_t length = 0;
    for (int32_t l = 0; l < count && length < sizeof list; l++)
        length += (size_t)snprintf(list + length, sizeof list - length, "%s%s", l > 0 ? "," : "",
                                   excerpt_of(keys[l].text).text);
    warn_at(warnings, "--monotone", 0,
            "the levels of '%s' are ordered as text, which puts '%s' before '%s'; to state their "
            "order, write --monotone '%s=%s:%s'",
            excerpt_of(source->name).text, excerpt_of(keys[wrong].text).text,
            excerpt_of(keys[wrong - 1].text).text, excerpt_of(source->name).text,
            up ? "up" : "down", length < sizeof list ? list : "LEVEL,LEVEL,...");
}

bool level_order_default(LevelOrder *order, const Source *source, bool up, Warnings *warnings,
                         Error *error)
{
    SCOPED_ARENA(scratch);
    Key *keys = ALLOC(&scratch, Key, source->level_count);
    if (!arena_ok(&scratch, error))
        return false;
    bool numbers = true;
    order->count = source->level_count;
    for (int32_t l = 0; l < order->count; l++) {
        keys[l] = (Key){source->levels[l], .count = 1, .level = l};
        numbers = numbers && number_parse_extended(source->levels[l], keys[l].number);
    }
    if (numbers)
        qsort(keys, (size_t)order->count, sizeof *keys, compare_keys);
    for (int32_t l = 0; l < order->count; l++)
        order->level[l] = keys[l].level;
    if (!numbers)
        warn_of_bands(source, up, keys, warnings);
    return true;
}

/* The longest level with which the text starts, up to a comma or its end; or -1. */
static int32_t match_level(const Source *source, const char *text)
{
    int32_t match = -1;
    for (int32_t l = 0; l < source->level_count; l++) {
        size_t length = strlen(source->levels[l]);
        if (strncmp(text, source->levels[l], length) == 0 &&
            (!text[length] || text[length] == ',') &&
            (match < 0 || length > strlen(source->levels[match])))
            match = l;
    }
    return match;
}

bool level_order_parse(LevelOrder *order, const Source *source, const char *text, Error *error)
{
    order->count = 0;
    for (const char *at = text;; at++) {
        int32_t level = match_level(source, at);
        if (level < 0)
            return FAIL(error, ERROR_USAGE, "--monotone: column '%s' has no level '%s'",
                        excerpt_of(source->name).text, excerpt(at, strcspn(at, ",")).text);
        for (int32_t l = 0; l < order->count; l++)
            if (order->level[l] == level)
                return FAIL(error, ERROR_USAGE, "--monotone lists the level '%s' twice",
                            excerpt_of(source->levels[level]).text);
        order->level[order->count++] = level;
        at += strlen(source->levels[level]);
        if (!*at)
            return order->count > 1 ||
                   FAIL(error, ERROR_USAGE, "--monotone needs two levels or more after the colon");
    }
}
