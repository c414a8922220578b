#include "io/data/monotone.h"

#include <stdlib.h>
#include <string.h>

#include "io/data/feature_finder.h"
#include "io/text/number.h"
#include "io/types/sources.h"

typedef struct {
    double number; /* or its place among the texts */
    int32_t index;
} Level;

static int by_number(const void *first, const void *second)
{
    const Level *a = first, *b = second;
    return a->number != b->number ? (a->number > b->number) - (a->number < b->number)
                                  : a->index - b->index;
}

static void sort_levels(const Source *source, Level *levels)
{
    bool numbers = true;
    for (int32_t l = 0; l < source->level_count; l++) {
        levels[l].index = l;
        numbers = numbers && number_parse_extended(source->levels[l], &levels[l].number);
    }
    if (numbers)
        qsort(levels, (size_t)source->level_count, sizeof *levels, by_number);
}

/* Under --reference the first level, as text, has no feature. Its coefficient is 0. */
static void put_level(LinearRows *rows, const Source *source, bool reference, int32_t level,
                      double value)
{
    if (level >= reference)
        linear_rows_put(rows, source->first + level - reference, value);
}

static bool add_column(LinearRows *rows, const Source *source, bool reference, bool up,
                       Error *error)
{
    SCOPED_ARENA(scratch);
    Level *levels = ALLOC(&scratch, Level, source->level_count);
    const char *prefix = arena_join(&scratch, excerpt_of(source->name).text, "=", "");
    const char *relation = prefix ? arena_join(&scratch, up ? " <= " : " >= ", prefix, "") : NULL;
    if (!arena_ok(&scratch, error))
        return false;
    sort_levels(source, levels);
    for (int32_t l = 1; l < source->level_count; l++) {
        int32_t before = levels[l - 1].index, after = levels[l].index;
        const char *left = arena_join(&scratch, prefix, source->levels[before], relation);
        if (!arena_ok(&scratch, error))
            return false;
        linear_rows_begin(rows, 0, INFINITY, 0,
                          arena_join(rows->arena, left, source->levels[after], ""));
        put_level(rows, source, reference, before, up ? -1 : 1);
        put_level(rows, source, reference, after, up ? 1 : -1);
    }
    return arena_ok(rows->arena, error);
}

/* The place among the sources of the categorical column with this name, or -1. */
static int32_t find_column(const FeatureFinder *finder, const char *name, Source *source,
                           Error *error)
{
    Range features;
    bool found = feature_find(finder, name, &features);
    for (Sources all = {.schema = finder->schema}; found && sources_next(&all, source);) {
        bool same = source->name && strcmp(source->name, name) == 0;
        if (source->kind == COLUMN_CATEGORY &&
            (same || (source->width > 0 && source->first == features.begin &&
                      source->first + source->width == features.end)))
            return all.count - 1;
    }
    if (!found)
        error_set(error, ERROR_USAGE, "--monotone: the data has no column '%s'",
                  excerpt_of(name).text);
    else if (features.begin == features.end)
        error_set(error, ERROR_USAGE, "--monotone: column '%s' gives no feature",
                  excerpt_of(name).text);
    else
        error_set(error, ERROR_USAGE,
                  "--monotone orders the levels of a categorical column, and '%s' is none; name it "
                  "in --categorical, or bound its coefficient with --lower or --upper",
                  excerpt_of(name).text);
    return -1;
}

/* Finds the first item's "=up" or "=down", and sets `next` to the item after it, or to NULL. A name
 * may hold any character. */
static const char *scan_item(const char *text, bool *up, const char **next)
{
    for (const char *equals = strchr(text, '='); equals; equals = strchr(equals + 1, '=')) {
        size_t length = strcspn(equals, ",");
        *up = length == strlen("=up") && strncmp(equals, "=up", length) == 0;
        *next = equals[length] ? equals + length + 1 : NULL;
        if (*up || (length == strlen("=down") && strncmp(equals, "=down", length) == 0))
            return equals;
    }
    return NULL;
}

bool monotone_add(LinearRows *rows, const char *const *texts, int count, const Dataset *dataset,
                  Error *error)
{
    SCOPED_ARENA(scratch);
    const Schema *schema = &dataset->schema;
    bool *ordered = ALLOC(&scratch, bool, sources_count(schema));
    bool reference = schema->preparation && schema->preparation->reference, up;
    FeatureFinder finder;
    if (!feature_finder_init(&finder, dataset, &scratch, error))
        return false;
    for (int t = 0; t < count; t++)
        for (const char *item = texts[t], *next; item; item = next) {
            const char *end = scan_item(item, &up, &next);
            if (!end)
                return FAIL(error, ERROR_USAGE, "--monotone needs NAME=up or NAME=down, not '%s'",
                            excerpt_of(item).text);
            const char *name = arena_text(&scratch, item, (size_t)(end - item));
            Source source;
            int32_t column =
                arena_ok(&scratch, error) ? find_column(&finder, name, &source, error) : -1;
            if (column >= 0 && ordered[column])
                return FAIL(error, ERROR_USAGE, "--monotone names '%s' twice",
                            excerpt_of(name).text);
            if (column < 0 || !add_column(rows, &source, reference, up, error))
                return false;
            ordered[column] = true;
        }
    return true;
}
