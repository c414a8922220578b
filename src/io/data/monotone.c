#include "io/data/monotone.h"

#include <string.h>

#include "io/data/feature_finder.h"
#include "io/data/level_order.h"
#include "io/types/sources.h"

/* Under --reference the first level, as text, has no feature. Its coefficient is 0. */
static void put_level(LinearRows *rows, const Source *source, bool reference, int32_t level,
                      double value)
{
    if (level >= reference)
        linear_rows_put(rows, source->first + level - reference, value);
}

/* NAME=up or NAME=down, and perhaps a colon and the levels. */
typedef struct {
    const char *equals; /* where the name ends */
    bool up;
    const char *levels; /* NULL: all, in their default order */
    const char *next;   /* the item after it, or NULL */
} Item;

static bool add_column(LinearRows *rows, const Source *source, bool reference, Item item,
                       Warnings *warnings, Error *error)
{
    SCOPED_ARENA(scratch);
    bool up = item.up;
    LevelOrder order = {.level = ALLOC(&scratch, int32_t, source->level_count)};
    const char *prefix = arena_join(&scratch, excerpt_of(source->name).text, "=", "");
    const char *relation = prefix ? arena_join(&scratch, up ? " <= " : " >= ", prefix, "") : NULL;
    if (!arena_ok(&scratch, error) ||
        !(item.levels ? level_order_parse(&order, source, item.levels, error)
                      : level_order_default(&order, source, up, warnings, error)))
        return false;
    for (int32_t l = 1; l < order.count; l++) {
        int32_t before = order.level[l - 1], after = order.level[l];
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

/* Finds the first "=up" or "=down" that ends the text or comes before `stop`. A name may hold any
 * character. */
static bool scan_item(const char *text, char stop, Item *item)
{
    for (const char *equals = strchr(text, '='); equals; equals = strchr(equals + 1, '=')) {
        bool up = strncmp(equals, "=up", strlen("=up")) == 0;
        if (!up && strncmp(equals, "=down", strlen("=down")) != 0)
            continue;
        const char *end = equals + strlen(up ? "=up" : "=down");
        *item = (Item){equals, up, *end == ':' ? end + 1 : NULL, *end == ',' ? end + 1 : NULL};
        if (*end == stop || !*end)
            return true;
    }
    return false;
}

bool monotone_add(LinearRows *rows, const char *const *texts, int count, const Dataset *dataset,
                  Warnings *warnings, Error *error)
{
    SCOPED_ARENA(scratch);
    const Schema *schema = &dataset->schema;
    bool *ordered = ALLOC(&scratch, bool, sources_count(schema));
    bool reference = schema->preparation && schema->preparation->reference;
    Item item;
    FeatureFinder finder;
    if (!feature_finder_init(&finder, dataset, &scratch, error))
        return false;
    for (int t = 0; t < count; t++)
        for (const char *text = texts[t]; text; text = item.next) {
            if (!scan_item(text, ',', &item) && !scan_item(text, ':', &item))
                return FAIL(error, ERROR_USAGE, "--monotone needs NAME=up or NAME=down, not '%s'",
                            excerpt_of(text).text);
            const char *name = arena_text(&scratch, text, (size_t)(item.equals - text));
            Source source;
            int32_t column =
                arena_ok(&scratch, error) ? find_column(&finder, name, &source, error) : -1;
            if (column >= 0 && ordered[column])
                return FAIL(error, ERROR_USAGE, "--monotone names '%s' twice",
                            excerpt_of(name).text);
            if (column < 0 || !add_column(rows, &source, reference, item, warnings, error))
                return false;
            ordered[column] = true;
        }
    return true;
}
