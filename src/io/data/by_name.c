#include "io/data/by_name.h"

#include <math.h>

#include "base/scalar.h"
#include "io/data/feature_finder.h"
#include "io/data/read.h"
#include "io/formats/formats.h"
#include "io/stream/lines.h"
#include "io/table/sample.h"
#include "io/text/text.h"

typedef struct {
    ValuesWanted wanted;
    Values *values;
    FeatureFinder finder;
    int64_t *named_with; /* for each feature, how many its row named; 0: none has */
    Dictionary labels;
    Lines lines;
    char delimiter;
    Arena *scratch;
    Error *error;
} Reader;

#define REFUSE(reader, ...)                                                                        \
    FAIL_AT((reader)->error, (reader)->lines.name, (reader)->lines.number, __VA_ARGS__)

static const char *clean(TableCell cell, Arena *arena)
{
    char *copy = ALLOC(arena, char, cell.length + 1);
    return copy ? text_clean(copy, cell_copy(cell, copy), arena) : NULL;
}

static bool parse_value(Reader *r, TableCell cell, double *value)
{
    Excerpt text = excerpt(cell.text, cell.length);
    if (r->wanted.kind == VALUES_LABELS && cell.length > 0) {
        const char *label = clean(cell, r->scratch);
        *value = label ? dictionary_add(&r->labels, label) : -1;
        return arena_ok(r->scratch, r->error);
    }
    Spelling spelling = cell_number(cell, value);
    if (spelling == AMBIGUOUS_COMMA && r->delimiter != ';')
        return REFUSE(r, "the comma in '%s' could mark decimals or thousands", text.text);
    return spelling != NOT_A_NUMBER ||
           REFUSE(r, "'%s' %s", text.text, token_why_not_number(cell.text, cell.length));
}

/* A level's own row counts before its column's. */
static bool assign(Reader *r, const char *name, Range features, TableCell cell)
{
    int64_t count = features.end - features.begin;
    double value;
    if (count == 0)
        return REFUSE(r, "column '%s' gives no feature", excerpt_of(name).text);
    if (!parse_value(r, cell, &value))
        return false;
    for (int64_t j = features.begin; j < features.end; j++) {
        if (r->named_with[j] == count)
            return REFUSE(r, "'%s' is listed twice", excerpt_of(name).text);
        if (r->named_with[j] && r->named_with[j] < count)
            continue;
        r->named_with[j] = count;
        r->values->value[j] = value;
        r->values->line[j] = r->lines.number;
    }
    return true;
}

/* Above labels, which may be any text, only its first word shows a header. */
static bool is_header(const Reader *r, const TableCell cells[2])
{
    static const char *const WORDS[] = {"", "name", "feature", "column", "variable", "term"};
    for (int i = 0; i < COUNT_OF(WORDS); i++)
        if (cell_is_word(cells[0], WORDS[i]))
            return true;
    return r->wanted.kind != VALUES_LABELS && cell_is_text(cells[1]);
}

static bool read_line(Reader *r, bool *first)
{
    const char *line = arena_join(r->scratch, r->lines.text, "\n", ""), *at = line;
    if (!line)
        return FAIL_MEMORY(r->error);
    if (*line == '#' || !r->lines.text[strspn(r->lines.text, " \t,;")])
        return true;
    TableCell cells[2];
    if (cells_count(line, r->delimiter) != 2)
        return REFUSE(r, "expected a name and a value");
    at = cell_following(cell_scan(at, r->delimiter, &cells[0]), r->delimiter);
    cell_scan(at, r->delimiter, &cells[1]);
    const char *name = clean(cells[0], r->scratch);
    if (!name)
        return FAIL_MEMORY(r->error);
    Range features;
    bool may_be_header = *first;
    *first = false;
    if (feature_find(&r->finder, name, &features))
        return assign(r, name, features, cells[1]);
    return (may_be_header && is_header(r, cells)) ||
           REFUSE(r, "the data has no column or feature called '%s'", excerpt_of(name).text);
}

/* Pairs of numbers need a header, as they could be one number with a decimal comma. */
static bool has_names(Stream *stream, char *delimiter, Arena *scratch)
{
    Error ignored;
    Reading reading = {stream, &(ReadOptions){0}, .scratch = scratch};
    Format format;
    TableSample sample;
    const char *head = sniff(&reading, &format, &ignored);
    if (!head || format == FORMAT_MATRIX_MARKET ||
        !sample_take(&sample, head, 0, scratch, &ignored) || sample.usual_extent != 2)
        return false;
    *delimiter = sample.delimiter;
    for (const Record *record = sample.records; record < sample.records + sample.count; record++)
        if (record->extent == 2 && !record_is_marked(record) && cell_is_text(record->cells[0]))
            return true;
    return false;
}

static bool read_by_name(Reader *r, const Dataset *dataset, Arena *arena)
{
    int32_t features = r->wanted.rows;
    r->labels.arena = r->scratch;
    r->named_with = ALLOC(r->scratch, int64_t, features);
    if (!feature_finder_init(&r->finder, dataset, r->scratch, r->error) ||
        !values_allocate(r->values, r->lines.name, features, 1, arena, r->error))
        return false;
    for (int32_t j = 0; j < features; j++)
        r->values->value[j] = NAN;
    for (bool first = true; lines_next(&r->lines, r->error);) {
        if (!r->lines.text)
            return true;
        if (!read_line(r, &first))
            return false;
    }
    return false;
}

bool values_read_for_features(Values *values, const char *path, ValuesWanted wanted,
                              const Dataset *dataset, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Reread file = {path, .arena = &scratch};
    Stream *stream = stream_open_again(&file, &scratch, error);
    if (values_read_stream(values, stream, wanted, arena, error))
        return true;
    Reader reader = {wanted, values, .scratch = &scratch, .error = error};
    if (!stream || error->kind != ERROR_INPUT ||
        !(stream = stream_open_again(&file, &scratch, error)) ||
        !has_names(stream, &reader.delimiter, &scratch))
        return false;
    lines_attach(&reader.lines, stream, &scratch);
    return read_by_name(&reader, dataset, arena);
}
