/* Inferring a table's layout and column names from its first records. */
#include "io/table/layout.h"

#include <stdio.h>
#include <string.h>

#include "base/scalar.h"
#include "io/table/doubts.h"
#include "io/table/header.h"
#include "io/text/dictionary.h"
#include "io/text/number.h"
#include "io/text/text.h"

/* The header's cell above a column of the rows. */
static TableCell heading(HeaderPlace head, int32_t column)
{
    if (head.record < 0 || column < head.lacks_corner)
        return (TableCell){.text = ""};
    return record_cell(&head.sample->records[head.record], column - head.lacks_corner);
}

static bool is_empty_column(HeaderPlace head, int32_t column)
{
    for (int r = head.first_row; r < head.sample->count; r++)
        if (record_cell(&head.sample->records[r], column).length &&
            !record_is_marked(&head.sample->records[r]))
            return false;
    return !heading(head, column).length;
}

/* Row names have an empty heading, which pandas renames when it reads and saves the file. */
static bool heads_row_names(TableCell cell)
{
    return !cell.length || !strncmp(cell.text, "Unnamed: 0", strlen("Unnamed: 0"));
}

static int32_t margin_of(HeaderPlace head, int32_t extent)
{
    int32_t margin = 0;
    while (margin < extent && (is_empty_column(head, margin) ||
                               (head.record >= 0 && heads_row_names(heading(head, margin)))))
        margin++;
    return margin;
}

/* A column without a name goes by its number. */
static const char *name_of(TableCell cell, int32_t column, bool commented, Arena *arena)
{
    char *text = ALLOC(arena, char, cell.length + NUMBER_SIZE);
    if (!text)
        return NULL;
    size_t length =
        cell.length ? cell_copy(cell, text) : (size_t)number_format_whole(column + 1, text);
    size_t mark = commented && length > 1 && !cell.quoted && !strncmp(text, "# ", 2) ? 2 : 0;
    return text_clean(text + mark, length - mark, arena);
}

bool names_make_distinct(const char **names, int32_t count, Arena *arena, Arena *scratch)
{
    Dictionary taken = {.arena = scratch};
    int32_t *repeats = ALLOC(scratch, int32_t, count);
    for (int32_t c = 0; repeats && c < count; c++) {
        const char *stem = names[c];
        int32_t first = dictionary_add(&taken, stem);
        size_t size = strlen(stem) + NUMBER_SIZE;
        char *name = first >= 0 && first < c ? ALLOC(arena, char, size) : NULL;
        while (name && taken.count == c && !scratch->failed) {
            snprintf(name, size, "%s.%d", stem, ++repeats[first]);
            dictionary_add(&taken, names[c] = name);
        }
        if (taken.count == c)
            return false;
    }
    return repeats;
}

static bool read_names(Layout *layout, HeaderPlace head, const Reading *reading, Error *error)
{
    if (!(layout->names = ALLOC(reading->arena, const char *, layout->width)))
        return FAIL_MEMORY(error);
    for (int32_t c = 0; c < layout->width; c++) {
        TableCell cell = heading(head, layout->margin + c);
        if (cell.length > TOKEN_LIMIT)
            return FAIL_AT(error, stream_name(reading->stream), layout->header_line,
                           "the name of column %d is longer than %d bytes", c + 1, TOKEN_LIMIT);
        if (!(layout->names[c] = name_of(cell, c, c == 0, reading->arena)))
            return FAIL_MEMORY(error);
    }
    return names_make_distinct(layout->names, layout->width, reading->arena, reading->scratch) ||
           FAIL_MEMORY(error);
}

/* Detects one column with decimal commas: a single name above rows of one or two cells, where the
 * first cells are not row numbers. */
static bool is_column_with_decimal_commas(const TableSample *sample)
{
    double value, last = NAN;
    bool counting = true;
    for (int r = 1; r < sample->count; r++, last = value) {
        if (sample->records[r].count > 2 ||
            cell_number(sample->records[r].cells[0], &value) != NO_MARK)
            return false;
        counting &= r == 1 || value == last + 1;
    }
    return !counting && sample->records[0].count == 1 && !record_is_marked(&sample->records[0]) &&
           !cell_is_number(sample->records[0].cells[0]);
}

static bool take_sample(TableSample *sample, const Reading *reading, const char *head, bool side,
                        Error *error)
{
    Format format = reading->options->format;
    if (!sample_take(sample, head, format == FORMAT_TSV ? '\t' : 0, reading->scratch, error))
        return false;
    if (side && sample->delimiter == ',' && is_column_with_decimal_commas(sample))
        return sample_take(sample, head, '|', reading->scratch, error);
    /* Labels such as "group 1" are one cell. */
    if (side && sample->delimiter == ' ' && sample->count > 1) {
        TableCell last = record_cell(&sample->records[sample->count - 1], 0);
        if (!cell_is_number(last) && !last.quoted)
            return sample_take(sample, head, ',', reading->scratch, error);
    }
    /* np.savetxt heads columns with "# a b c". */
    for (Record *record = sample->records; record < sample->records + sample->count; record++) {
        if (sample->delimiter == ' ' && record->extent > 1 && !strncmp(record->start, "# ", 2)) {
            record->cells++;
            record->count--;
            record->extent--;
        }
    }
    return true;
}

static bool measure(Layout *layout, HeaderPlace head, const Reading *reading, Error *error)
{
    const TableSample *sample = head.sample;
    bool headed = head.record >= 0;
    const Record *first = &sample->records[headed ? head.record : head.first_row];
    int32_t extent = first->extent + head.lacks_corner;
    if (!headed)
        extent = (int32_t)max_int(sample->usual_extent, 1);
    layout->margin = margin_of(head, extent);
    layout->width = extent - layout->margin;
    layout->header_line = first->line;
    if (!(layout->empty = ALLOC(reading->scratch, bool, layout->width)))
        return FAIL_MEMORY(error);
    for (int32_t c = 0; c < layout->width; c++)
        layout->empty[c] = first->count && is_empty_column(head, layout->margin + c);
    return !headed || read_names(layout, head, reading, error);
}

/* Whether a stray quote in a record above the rows may have joined some rows to it. */
static bool hides_rows(const Record *record, bool is_header)
{
    bool comment = record_is_marked(record) && !is_header;
    for (const TableCell *cell = record->cells; cell < record->cells + record->count; cell++) {
        if (cell_has_stray_quote(*cell))
            return true;
        for (size_t at = 0; comment && at < cell->length; at++)
            if (cell->text[at] == '\n' && cell->text[at + 1] != record->start[0])
                return true;
    }
    return false;
}

static bool check_preamble(HeaderPlace head, const Reading *reading, Error *error)
{
    for (int r = 0; r < head.first_row; r++)
        if (hides_rows(&head.sample->records[r], r == head.record))
            return FAIL_AT(error, stream_name(reading->stream), head.sample->records[r].line,
                           "a quote is not closed on this line, and would hide the lines below");
    return true;
}

static HeaderPlace locate(const TableSample *sample, const ReadOptions *options, bool side)
{
    bool target_first = !side && !options->schema && !options->target;
    return header_locate(
        (HeaderClues){sample, options->schema, side, target_first, options->header});
}

bool layout_has_row(const Reading *reading, const char *head)
{
    SCOPED_ARENA(scratch);
    Reading trial = *reading;
    trial.scratch = &scratch;
    TableSample sample;
    if (!take_sample(&sample, &trial, head, false, &(Error){0}))
        return true;
    int first = locate(&sample, reading->options, false).first_row;
    return first < sample.count && sample.records[first].count > 0;
}

bool layout_find(Layout *layout, const Reading *reading, const char *text, bool side, Error *error)
{
    TableSample sample;
    if (!take_sample(&sample, reading, text, side, error))
        return false;
    const Schema *schema = reading->options->schema;
    HeaderPlace head = locate(&sample, reading->options, side);
    *layout = (Layout){.delimiter = sample.delimiter};
    if (!check_preamble(head, reading, error))
        return false;
    if (head.first_row == sample.count)
        return !sample.open_line || FAIL_AT(error, stream_name(reading->stream), sample.open_line,
                                            "a quote is opened and never closed");
    const Record *first_row = &sample.records[head.first_row];
    bool told = reading->options->header != HEADER_AUTO || (schema && schema->no_header);
    if (!side && !told && head.record < 0 && header_is_ambiguous(&sample, head.first_row))
        return FAIL_AT(error, stream_name(reading->stream), first_row->line,
                       "0, 1, 2, 3 could be a header, as pandas writes it, or a row; give "
                       "--header or --no-header");
    if (!side && !told) {
        doubt_first_rows(head, reading);
        layout->claimed_entries = market_entries_claimed(head, reading);
    }
    doubt_decimal_points(head, reading);
    if (head.record >= 0)
        layout->header = sample.records[head.record];
    bool keep_gap = reads_for_prediction(reading->options);
    layout->first_line = keep_gap ? first_row->gap_line : first_row->line;
    stream_skip(reading->stream, (size_t)((keep_gap ? first_row->gap : first_row->start) - text));
    return measure(layout, head, reading, error);
}

ColumnText layout_column(const Layout *layout, int32_t column)
{
    ColumnText result;
    if (layout->names)
        snprintf(result.text, sizeof result.text, "column %d (%s)", column + 1,
                 excerpt_of(layout->names[column]).text);
    else
        snprintf(result.text, sizeof result.text, "column %d", column + 1);
    return result;
}
