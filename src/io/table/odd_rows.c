#include "io/table/odd_rows.h"

#include <inttypes.h>

#include "base/scalar.h"
#include "io/sort/merge.h"
#include "io/text/decimal.h"
#include "io/text/text.h"
#include "io/types/sources.h"

bool line_repeats_header(const char *line, const Layout *layout)
{
    const Record *header = &layout->header;
    if (header->extent == 0 || (is_digit(*line) && *line != *header->cells[0].text))
        return false;
    const char *at = skip_byte_order_mark(line);
    bool word = false;
    int32_t c = 0;
    for (const char *end; at; c++, at = cell_following(end, layout->delimiter)) {
        TableCell cell;
        end = cell_scan(at, layout->delimiter, &cell);
        if (!end || !cells_equal(cell, record_cell(header, c)) ||
            memchr(at, '\n', (size_t)(end - at)))
            return false;
        word = word || cell_is_text(cell);
    }
    return word && c >= header->extent;
}

void note_row_name(Chunk *chunk, TableCell cell, int64_t line)
{
    static const struct {
        const char *word;
        LineKind kind;
    } WORDS[] = {{"total", LINES_TOTAL},    {"totals", LINES_TOTAL}, {"grand total", LINES_TOTAL},
                 {"subtotal", LINES_TOTAL}, {"sum", LINES_SUMMARY},  {"mean", LINES_SUMMARY},
                 {"average", LINES_SUMMARY}};
    if (cell.length == 0 || is_digit(cell.text[cell.length - 1]))
        return;
    for (int i = 0; i < COUNT_OF(WORDS); i++)
        if (cell_is_word(cell, WORDS[i].word))
            line_count_add(&chunk->odd_lines[WORDS[i].kind], (LineCount){1, line});
}

/* A word in a column of numbers can only be the header again. */
static bool header_cannot_be_a_row(const Plan *plan)
{
    const Layout *layout = &plan->layout;
    for (int32_t c = 0; c < layout->width; c++)
        if (plan->uses[c].role == ROLE_NUMBER && cell_is_text(cell_of(layout->names[c])))
            return true;
    return false;
}

void odd_lines_warn_of_headers(const Plan *plan, LineCount headers, Warnings *warnings)
{
    if (headers.count && !header_cannot_be_a_row(plan))
        warn_at(warnings, plan->file, headers.first,
                "lines that repeat the header were skipped (%" PRId64 " in all); if they are rows, "
                "give --no-header or rename a column",
                headers.count);
}

static void warn_of_dropped(const Plan *plan, const LineCount *lines, int64_t kept,
                            Warnings *warnings)
{
    int64_t all = kept + lines[LINES_NO_TARGET].count + lines[LINES_INCOMPLETE].count;
    for (LineKind kind = LINES_NO_TARGET; kind <= LINES_INCOMPLETE; kind++)
        if (lines[kind].count)
            warn_at(warnings, plan->file, lines[kind].first,
                    "%" PRId64 " of %" PRId64
                    " rows were dropped for a missing %s; this is the first",
                    lines[kind].count, all, kind == LINES_NO_TARGET ? "target" : "value");
}

bool odd_lines_warn(const Plan *plan, const Chunks *chunks, const Reading *reading)
{
    LineCount lines[LINE_KINDS] = {0};
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int kind = 0; kind < LINE_KINDS; kind++)
            line_count_add(&lines[kind], chunk->odd_lines[kind]);
    odd_lines_warn_of_headers(plan, lines[LINES_HEADER], reading->warnings);
    warn_of_dropped(plan, lines, chunks->rows, reading->warnings);

    /* "Average" in several rows is more likely a grade. */
    LineCount named = lines[LINES_TOTAL];
    if (!named.count && lines[LINES_SUMMARY].count == 1)
        named = lines[LINES_SUMMARY];
    if (named.count)
        warn_at(reading->warnings, plan->file, named.first,
                "by its name, this row is a total or summary of others (%" PRId64 " such in all), "
                "but it was read as data; remove it",
                named.count);
    return named.count > 0;
}

/* The row whose entry is the largest and equals the sum of at least three others, or -1. */
static int32_t row_of_sum(Column column)
{
    const double tolerance = 1e-3; /* a spreadsheet rounds what it exports */
    int32_t largest = 0, nonzeros = 0;
    double sum = 0, size = 0;
    for (int32_t e = 0; e < column.count; e++) {
        sum += column_value(column, e);
        nonzeros += column_value(column, e) != 0;
        if (fabs(column_value(column, e)) > size) {
            size = fabs(column_value(column, e));
            largest = e;
        }
    }
    bool found = nonzeros > 3 && fabs(sum - 2 * column_value(column, largest)) <= tolerance * size;
    for (int32_t e = 0; found && e < column.count; e++)
        found = e == largest || fabs(column_value(column, e)) < size;
    return found ? column_row(column, largest) : -1;
}

/* Whether the feature is a numeric column's own. The features must come in ascending order. */
static bool is_number(Sources *sources, Source *source, int32_t feature)
{
    while (source->first + source->width <= feature)
        if (!sources_next(sources, source))
            return false;
    return source->kind == COLUMN_NUMBER && source->first == feature;
}

/* Column j of x, or the next of a merge, which is NULL unless a sorter has the columns. Past the
 * last its count is 0. */
static bool next_column(const Dataset *dataset, Merge *merge, int32_t j, int32_t *feature,
                        Column *column, Error *error)
{
    if (merge)
        return merge_next(merge, feature, column, error);
    *feature = j < dataset->x.columns ? dataset->feature[j] : 0;
    *column = j < dataset->x.columns ? matrix_column(&dataset->x, j) : (Column){0};
    return true;
}

/* Two columns must agree on the row. A few that are no sums, such as rates, end the search. */
bool odd_sum_check(const Dataset *dataset, Warnings *warnings, Error *error)
{
    enum { LONG_TABLE = 100000 }; /* rows; each column tried is a pass over them */
    int32_t most_misses = dataset->x.rows < LONG_TABLE ? 4 : 2;
    const Values *targets = &dataset->targets;
    int32_t row = -1, misses = 0;
    Sources sources = {.schema = &dataset->schema};
    Source source = {0};
    if (targets->columns == 1 && !targets->labels)
        row = row_of_sum(matrix_column(
            &(Matrix){.rows = targets->rows, .columns = 1, .value = targets->value}, 0));
    SCOPED_ARENA(arena);
    Merge *merge = NULL;
    if (dataset->sorter && !(merge = merge_open(dataset->sorter, dataset->runs,
                                                dataset->sorter->rows - dataset->x.rows,
                                                dataset->schema.features, &arena, error)))
        return false;
    for (int32_t j = 0, feature; misses < most_misses; j++) {
        Column column;
        if (!next_column(dataset, merge, j, &feature, &column, error))
            return false;
        if (column.count == 0)
            break;
        if (!is_number(&sources, &source, feature))
            continue;
        int32_t found = row_of_sum(column);
        if (found >= 0 && found == row) {
            warn_at(warnings, dataset->file,
                    targets->columns ? targets->line[(int64_t)row * targets->columns] : 0,
                    "row %d holds the sums of the other rows, but it was read as data; if it is a "
                    "row of totals, remove it",
                    row + 1);
            break;
        }
        row = found >= 0 ? found : row;
        misses++;
    }
    return true;
}
