#include "io/data/linear_files.h"

#include <string.h>

#include "io/data/feature_finder.h"
#include "io/data/read.h"
#include "io/formats/formats.h"
#include "io/stream/lines.h"

typedef struct {
    LinearRows *rows;
    const Dataset *dataset;
    Reread matrix;
    const char *bounds_path;
    Values bounds;
    Warnings *warnings;
    Arena *scratch;
    Error *error;
} Reader;

/* The first line that is neither blank nor a comment: a header, or Matrix Market's sizes. */
static int64_t first_line(Reader *r)
{
    Error ignored;
    Lines lines;
    Stream *stream = stream_open_again(&r->matrix, r->scratch, &ignored);
    if (!stream)
        return 0;
    lines_attach(&lines, stream, r->scratch);
    while (lines_next(&lines, &ignored) && lines.text)
        if (!strchr("%#", lines.text[strspn(lines.text, " \t\r")]))
            return lines.number;
    return 0;
}

static bool check_width(Reader *r, const char *file, int32_t columns, bool is_table)
{
    int32_t features = r->dataset->schema.features;
    return columns == features ||
           FAIL_AT(r->error, file, first_line(r),
                   "the constraints have %d column%s, but the data has %d feature%s%s", columns,
                   columns == 1 ? "" : "s", features, features == 1 ? "" : "s",
                   is_table ? "; under a header that names features, the others may be left out"
                   : r->dataset->format == FORMAT_LIBSVM
                       ? "; if its first or last features never occur, see --index-base and "
                         "--features"
                       : "");
}

static bool read_bounds(Reader *r, int32_t count)
{
    ValuesWanted wanted = {VALUES_EXTENDED, .what = "bounds"};
    Values *bounds = &r->bounds;
    bool ok = values_read(bounds, r->bounds_path, wanted, r->rows->arena, r->error);
    warnings_append(r->warnings, bounds->warnings);
    if (!ok)
        return false;
    if (bounds->columns != 2)
        return FAIL_VALUE(r->error, bounds, 0,
                          "expected 2 columns, a lower and an upper bound, but there %s %d",
                          bounds->columns == 1 ? "is" : "are", bounds->columns);
    if (bounds->rows != count)
        return FAIL_VALUE(r->error, bounds, 2 * (bounds->rows < count ? bounds->rows - 1L : count),
                          "%d row%s of bounds for %d constraint%s", bounds->rows,
                          bounds->rows == 1 ? "" : "s", count, count == 1 ? "" : "s");
    for (int64_t i = 0; i < 2 * (int64_t)count; i += 2) {
        double lower = bounds->value[i], upper = bounds->value[i + 1];
        if (lower > upper)
            return FAIL_VALUE(r->error, bounds, i, "the lower bound %g is above the upper bound %g",
                              lower, upper);
        if (lower == INFINITY || upper == -INFINITY)
            return FAIL_VALUE(r->error, bounds, i, "nothing lies between %g and %g", lower, upper);
    }
    r->rows->file = bounds->file;
    return true;
}

static void begin_row(const Reader *r, int64_t row)
{
    const Values *bounds = &r->bounds;
    linear_rows_begin(r->rows, bounds->value[2 * row], bounds->value[2 * row + 1],
                      bounds->line[2 * row], NULL);
}

static bool read_market(Reader *r, Stream *stream)
{
    Matrix a, by_rows;
    if (!matrix_read_stream(&a, stream, ENTRIES_SUMMED, r->scratch, r->error) ||
        !check_width(r, stream_name(stream), a.columns, false) || !read_bounds(r, a.rows) ||
        !matrix_transpose(&a, &by_rows, r->scratch, r->error))
        return false;
    for (int32_t i = 0; i < a.rows; i++) {
        Column row = matrix_column(&by_rows, i);
        begin_row(r, i);
        for (int32_t e = 0; e < row.count; e++)
            linear_rows_put(r->rows, column_row(row, e), column_value(row, e));
    }
    return true;
}

/* Sets the features for which each of the table's columns stands. */
static bool match_header(Reader *r, const Values *table, Range *features)
{
    FeatureFinder finder;
    bool *taken = ALLOC(r->scratch, bool, r->dataset->schema.features);
    if (!feature_finder_init(&finder, r->dataset, r->scratch, r->error))
        return false;
    for (int32_t c = 0; c < table->columns; c++) {
        Excerpt name = excerpt_of(table->names[c]);
        if (!feature_find(&finder, table->names[c], &features[c]))
            return FAIL_AT(r->error, table->file, first_line(r),
                           "the data has no column or feature called '%s'", name.text);
        if (features[c].begin == features[c].end)
            return FAIL_AT(r->error, table->file, first_line(r), "column '%s' gives no feature",
                           name.text);
        for (int64_t j = features[c].begin; j < features[c].end; taken[j++] = true)
            if (taken[j])
                return FAIL_AT(r->error, table->file, first_line(r),
                               "'%s' names a feature for the second time", name.text);
    }
    return true;
}

static bool read_table(Reader *r, Stream *stream)
{
    Values table;
    ValuesWanted wanted = {VALUES_FINITE, .what = "constraints"};
    bool ok = values_read_stream(&table, stream, wanted, r->scratch, r->error);
    warnings_append(r->warnings, table.warnings);
    Range *features = ok ? ALLOC(r->scratch, Range, table.columns) : NULL;
    if (!ok || !arena_ok(r->scratch, r->error))
        return false;
    for (int32_t c = 0; c < table.columns; c++)
        features[c] = (Range){c, c + 1};
    if (!(table.names ? match_header(r, &table, features)
                      : check_width(r, table.file, table.columns, true)) ||
        !read_bounds(r, table.rows))
        return false;
    for (int64_t i = 0; i < table.rows; i++) {
        begin_row(r, i);
        for (int32_t c = 0; c < table.columns; c++)
            for (int64_t j = features[c].begin; j < features[c].end; j++)
                linear_rows_put(r->rows, (int32_t)j, table.value[i * table.columns + c]);
    }
    return true;
}

bool linear_files_read(LinearRows *rows, const char *matrix, const char *bounds,
                       const Dataset *dataset, Warnings *warnings, Error *error)
{
    SCOPED_ARENA(scratch);
    Reader r = {rows,     dataset, {matrix, .arena = &scratch}, bounds, .warnings = warnings,
                &scratch, error};
    Reading reading = {stream_open_again(&r.matrix, &scratch, error), &(ReadOptions){0},
                       .scratch = &scratch};
    Format format;
    if (!reading.stream || !sniff(&reading, &format, error))
        return false;
    return (format == FORMAT_MATRIX_MARKET ? read_market : read_table)(&r, reading.stream) &&
           arena_ok(rows->arena, error);
}
