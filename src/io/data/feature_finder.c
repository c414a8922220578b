#include "io/data/feature_finder.h"

#include <string.h>

#include "base/scalar.h"
#include "io/text/number.h"
#include "io/types/sources.h"

typedef struct {
    Dictionary names;
    Range *features;
} Entries;

/* A name keeps its first meaning. */
static void add_entry(Entries *entries, const char *name, int32_t first, int32_t width)
{
    Arena *arena = entries->names.arena;
    if (!name || !RESERVE(arena, entries->features, entries->names.count + 1))
        return;
    int32_t entry = dictionary_add(&entries->names, name);
    if (entry >= 0 && entries->features[entry].end == 0)
        entries->features[entry] = (Range){first, first + width};
}

/* A table without a header lists its other columns by number. */
static void add_numbered_columns(Entries *entries, const Schema *schema)
{
    Arena *arena = entries->names.arena;
    ColumnFinder numbers = {.arena = arena};
    ColumnList targets = {0}, ignored = {0};
    /* The lists may come from a store, whose ranges must not claim much memory. */
    int32_t most = (int32_t)min_int(2 * (int64_t)sources_count(schema) + UINT16_MAX, INT32_MAX);
    if (schema->target)
        column_list_parse(&targets, schema->target, &numbers, most);
    if (schema->ignore)
        column_list_parse(&ignored, schema->ignore, &numbers, most);
    int32_t width = sources_count(schema) + targets.count + ignored.count;
    bool *other = ALLOC(arena, bool, width + 1);
    for (int32_t i = 0; other && i < targets.count; i++)
        other[min_int(targets.columns[i], width)] = true;
    for (int32_t i = 0; other && i < ignored.count; i++)
        other[min_int(ignored.columns[i], width)] = true;
    Sources sources = {.schema = schema};
    for (int32_t c = 0; other && c < width; c++) {
        Source source = {0};
        if (!other[c])
            sources_next(&sources, &source);
        add_entry(entries, arena_join(arena, number_text(c + 1).text, "", ""), source.first,
                  source.width);
    }
}

static void add_products(Entries *entries, const Preparation *preparation)
{
    for (int32_t t = 0; preparation && t < preparation->interaction_count; t++) {
        const Interaction *product = &preparation->interactions[t];
        const char *name = preparation->sources[product->source[0]].name;
        for (int32_t f = 1; name && f < product->count; f++)
            name = arena_join(entries->names.arena, name, ":",
                              preparation->sources[product->source[f]].name);
        add_entry(entries, name, product->first, product->width);
    }
}

bool feature_finder_init(FeatureFinder *finder, const Dataset *dataset, Arena *arena, Error *error)
{
    const Schema *schema = &dataset->schema;
    bool table = dataset_is_table(dataset) || schema->categorical_count > 0;
    bool headed = schema->names && !schema->no_header;
    Entries entries = {.names.arena = arena};
    if (table && !headed)
        add_numbered_columns(&entries, schema);
    for (int32_t c = 0; table && headed && dataset->header && c < dataset->width; c++)
        add_entry(&entries, dataset->header[c], 0, 0);
    *finder = (FeatureFinder){schema, .numbered = entries.names.count, .by_index = !table};
    Source source;
    for (Sources all = {.schema = schema}; table && sources_next(&all, &source);)
        add_entry(&entries, source.name, source.first, source.width);
    add_products(&entries, schema->preparation);
    for (int32_t j = 0; schema->names && j < schema->features; j++)
        add_entry(&entries, schema->names[j], j, 1);
    finder->features = entries.features;
    column_finder_init(&finder->names, entries.names.texts, entries.names.count, arena);
    return arena_ok(arena, error);
}

/* An index, or a range of them such as 3-7, up to a comma. Returns its end, or NULL. */
static const char *scan_indices(const Schema *schema, const char *text, Range *features)
{
    int64_t first, last;
    const char *end = number_scan_whole(text, &first);
    last = first;
    if (end && *end == '-')
        end = number_scan_whole(end + 1, &last);
    *features = (Range){first - schema->index_base, last + 1 - schema->index_base};
    bool valid = end && (!*end || *end == ',') && features->begin >= 0 && first <= last &&
                 features->end <= schema->features;
    return valid ? end : NULL;
}

bool feature_find(const FeatureFinder *finder, const char *name, Range *features)
{
    int32_t entry = column_find(&finder->names, name, strlen(name));
    if (entry >= 0)
        *features = finder->features[entry];
    return entry >= 0 || (finder->by_index && !finder->schema->names &&
                          scan_indices(finder->schema, name, features) == strchr(name, '\0'));
}

static void mark(bool *listed, Range features)
{
    for (int64_t j = features.begin; j < features.end; j++)
        listed[j] = true;
}

bool features_mark(const FeatureFinder *finder, const char *option, const char *list, bool *listed,
                   Error *error)
{
    Range features;
    if (finder->by_index && !finder->schema->names) {
        for (const char *end;; list = end + 1) {
            if (!(end = scan_indices(finder->schema, list, &features)))
                return FAIL(error, ERROR_USAGE, "%s: the data has no feature with the index '%s'",
                            option, excerpt(list, strcspn(list, ",")).text);
            mark(listed, features);
            if (!*end)
                return true;
        }
    }
    ColumnList found;
    if (!column_list_parse(&found, list, &finder->names, finder->numbered))
        return arena_ok(finder->names.arena, error) &&
               FAIL(error, ERROR_USAGE, "%s: the data has no column or feature '%s'", option,
                    found.unknown.text);
    for (int32_t i = 0; i < found.count; i++) {
        features = finder->features[found.columns[i]];
        if (features.begin == features.end)
            return FAIL(error, ERROR_USAGE, "%s: column '%s' gives no feature", option,
                        excerpt_of(finder->names.names.texts[found.columns[i]]).text);
        mark(listed, features);
    }
    return true;
}
