#include "io/data/names.h"

#include "io/stream/lines.h"
#include "io/table/layout.h"
#include "io/text/text.h"

/* R writes names in quotes. */
static const char *clean_name(const char *text, size_t length, Arena *arena)
{
    text_trim(&text, &length);
    size_t quotes = length > 2 && text[0] == '"' && text[length - 1] == '"';
    return text_clean(text + quotes, length - 2 * quotes, arena);
}

static bool read_lines(Lines *lines, const char ***names, int32_t *count, Arena *arena,
                       Error *error)
{
    while (lines_next(lines, error)) {
        if (!lines->text)
            return true;
        if (lines->length > TOKEN_LIMIT || *count == INT32_MAX)
            return FAIL_AT(error, lines->name, lines->number,
                           "the name is too long, or one too many");
        const char *name = clean_name(lines->text, lines->length, arena);
        if (!name || !RESERVE(arena, *names, *count + 1))
            return FAIL_MEMORY(error);
        if (*name)
            (*names)[(*count)++] = name;
    }
    return false;
}

/* An array's columns get the names, and the indicators of their gaps follow from those. */
static bool name_sources(Schema *schema, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Preparation *preparation = schema->preparation;
    if (!names_make_distinct(schema->names, preparation->source_count, arena, &scratch))
        return FAIL_MEMORY(error);
    for (int32_t s = 0; s < preparation->source_count; s++)
        preparation->sources[s].name = schema->names[s];
    schema->names = preparation_names(preparation, schema->features, arena);
    return arena_ok(arena, error);
}

bool names_read(Dataset *dataset, const char *path, Arena *arena, Error *error)
{
    Schema *schema = &dataset->schema;
    if (schema->names)
        return FAIL(error, ERROR_USAGE,
                    "--names has no effect on %s, whose header names its columns", dataset->file);
    SCOPED_ARENA(scratch);
    Lines lines;
    int32_t count = 0;
    if (!lines_open(&lines, path, &scratch, error) ||
        !read_lines(&lines, &schema->names, &count, arena, error))
        return false;
    if (schema->preparation && !dataset_is_table(dataset) &&
        count == schema->preparation->source_count)
        return name_sources(schema, arena, error);
    if (count != schema->features)
        return FAIL_AT(error, lines.name, 0, "%d names for %d features%s", count, schema->features,
                       dataset_origin(dataset) == FORMAT_LIBSVM && count > schema->features
                           ? "; if the first or last features never occur, give --index-base or "
                             "--features"
                           : "");
    schema->no_header = dataset_is_table(dataset);
    return names_make_distinct(schema->names, count, arena, &scratch) || FAIL_MEMORY(error);
}
