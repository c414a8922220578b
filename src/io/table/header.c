/* The heuristics that tell a header from a title, a comment or a row. */
#include "io/table/header.h"

#include <string.h>

#include "io/table/tally.h"
#include "io/text/number.h"
#include "io/types/sources.h"

/* Whether the first column below the record is words, or distinct whole numbers. */
static bool has_row_names(const TableSample *sample, int above)
{
    bool words = true, whole = true;
    for (int r = above + 1; r < sample->count; r++) {
        TableCell cell = record_cell(&sample->records[r], 0);
        int64_t number;
        if (record_is_marked(&sample->records[r]))
            continue;
        words &= cell_is_text(cell) || (cell.quoted && !memchr(cell.text, ',', cell.length));
        whole &= number_scan_whole(cell.text, &number) == cell.text + cell.length &&
                 !recurs_below(sample, r, 0, cell);
    }
    return above + 1 < sample->count && (words || whole);
}

/* An unquoted word that recurs in the first column is more likely a class than a row name. */
static bool has_classes_first(const TableSample *sample, int above)
{
    for (int r = above + 1; r < sample->count; r++) {
        TableCell cell = record_cell(&sample->records[r], 0);
        if (!cell.quoted && !record_is_marked(&sample->records[r]) &&
            recurs_below(sample, r, 0, cell))
            return true;
    }
    return false;
}

/* Whether the record has the names of a model's columns in order, and at least two in all. */
static bool lists_the_features(const Record *record, const Schema *schema)
{
    if (!schema || !schema->names || (schema->preparation && schema->no_header))
        return false;
    Sources sources = {.schema = schema};
    Source next;
    bool more = sources_next(&sources, &next);
    int32_t names = 0;
    for (int32_t c = 0; c < record->extent; c++) {
        if (more && cells_equal(record->cells[c], cell_of(next.name))) {
            more = sources_next(&sources, &next);
            names++;
        } else {
            names += schema->target && cells_equal(record->cells[c], cell_of(schema->target));
        }
    }
    return !more && names >= 2;
}

/* A model of a table without a header takes only words above numbers for one. */
static bool expects_no_header(const Schema *schema)
{
    return schema && (schema->no_header ||
                      (!schema->names && (schema->categorical_count > 0 || schema->preparation)));
}

/* Numbers in order, such as wavelengths, beside a word that heads labels or identifiers. */
static bool has_numeric_names(const TableSample *sample, int r, Tally tally)
{
    if (tally.numbers < 3 || !numbers_are_names(tally))
        return false;
    int32_t outliers = count_outliers(sample, r);
    return outliers == tally.numbers || (outliers > 0 && has_lone_label(sample, r));
}

static bool is_header(HeaderClues clues, int r, int32_t shift)
{
    const TableSample *sample = clues.sample;
    const Record *record = &sample->records[r];
    Tally tally = compare_with_columns(sample, r, shift);

    int32_t words = tally.words_over_numbers - tally.typos;
    if (lists_the_features(record, clues.schema))
        return true;
    if (expects_no_header(clues.schema) && tally.numbers + tally.words_over_numbers == 0)
        return false;
    if (clues.schema && clues.schema->no_header)
        return tally.words_over_numbers > 0 && tally.numbers == 0;
    if (tally.quoted_over_bare > 0 && 2 * tally.quoted_over_bare >= tally.numbers)
        return true;
    if (tally.words_over_numbers > 0)
        return tally.numbers == 0 || words >= tally.numbers + (tally.fractions > 0) ||
               (words > 0 && numbers_are_names(tally));
    if (record->count && record->cells[0].length == 0 && has_row_names(sample, r))
        return true;
    if ((clues.side && !shift) || tally.words_over_words == 0)
        return false;
    if (tally.repeated_words > 0) /* in joined files, the header itself recurs */
        return tally.repeated_words == record->extent &&
               !cell_boolean(record->cells[0], &(double){0}) && recurs_only_whole(sample, r);
    return tally.numbers == 0 || (counts_up(tally, 3) && tally.first_number <= 1) ||
           (!shift && has_numeric_names(sample, r, tally));
}

static bool has_one_cell(const Record *record)
{
    int32_t filled = 0;
    for (int32_t c = 0; c < record->extent; c++)
        filled += record->cells[c].length > 0;
    return filled == 1;
}

static bool is_as_wide_as_the_rows(const TableSample *sample, int r)
{
    const Record *record = &sample->records[r];
    return record->extent >= sample->usual_extent &&
           (sample->usual_extent <= 2 || !has_one_cell(record));
}

/* A candidate that another header follows was a title or a comment. */
static bool is_last_header(HeaderClues clues, int r, int32_t shift)
{
    const TableSample *sample = clues.sample;
    if (!is_header(clues, r, shift))
        return false;
    bool may_be_title =
        shift || record_is_marked(&sample->records[r]) || has_one_cell(&sample->records[r]);
    if (!may_be_title || r + 1 == sample->count)
        return true;
    const Record *next = &sample->records[r + 1];
    Tally tally = compare_with_columns(sample, r + 1, 0);
    bool names = tally.words_over_numbers > 0 && tally.words_over_numbers >= tally.numbers;
    bool titled = !record_is_marked(&sample->records[r]) && sample->usual_extent == 1;
    return titled || !(names || record_is_marked(next) || !record_cell(next, 0).length);
}

static bool is_comment(const Record *record)
{
    return comment_above_rows(record->start, record_cell(record, 0));
}

bool comment_looks_like_row(const TableSample *sample, int r)
{
    const Record *record = &sample->records[r];
    if (!is_comment(record) || record->extent != sample->usual_extent || record->extent < 2)
        return false;
    Tally tally = compare_with_columns(sample, r, 0);
    return tally.numbers + tally.repeated_words > 0 && tally.words_over_numbers <= 1 &&
           tally.numbers + tally.repeated_words + 1 >= record->extent - tally.words_over_words / 2;
}

static int skip_comments(const TableSample *sample, bool keep_rows)
{
    int r = 0;
    while (r < sample->count && is_comment(&sample->records[r]) &&
           !(keep_rows && comment_looks_like_row(sample, r)))
        r++;
    return r;
}

/* Where the user says that there is a header, it is the first record that could be a row. */
static HeaderPlace take_first_row(const TableSample *sample)
{
    for (int r = skip_comments(sample, true); r < sample->count; r++) {
        const Record *record = &sample->records[r];
        bool wide = is_as_wide_as_the_rows(sample, r);
        if (wide || (record->count + 1 == sample->usual_extent && has_row_names(sample, r)))
            return (HeaderPlace){sample, r, r + 1, !wide};
    }
    return (HeaderPlace){sample, -1, sample->count, false};
}

HeaderPlace header_locate(HeaderClues clues)
{
    const TableSample *sample = clues.sample;
    if (clues.rule == HEADER_ABSENT)
        return (HeaderPlace){sample, -1, skip_comments(sample, true), false};
    bool keep_rows = clues.schema && clues.schema->no_header;
    for (int r = 0; r < sample->count; r++) {
        const Record *record = &sample->records[r];
        bool wide = is_as_wide_as_the_rows(sample, r);
        bool one_short = !wide && record->count + 1 == sample->usual_extent &&
                         !record_is_marked(record) && has_row_names(sample, r) &&
                         !(clues.target_first && has_classes_first(sample, r)) &&
                         (record->count > 1 || sample->delimiter != ',' || record->cells[0].quoted);
        bool fits = wide || one_short ||
                    (!record_is_marked(record) && lists_the_features(record, clues.schema));
        if (fits && is_last_header(clues, r, one_short))
            return (HeaderPlace){sample, r, r + 1, one_short};
        if (wide && !is_comment(record) && !is_header(clues, r, 0))
            break;
    }
    if (clues.rule == HEADER_PRESENT)
        return take_first_row(sample);
    return (HeaderPlace){sample, -1, skip_comments(sample, keep_rows), false};
}

bool header_is_ambiguous(const TableSample *sample, int record)
{
    Tally tally = compare_with_columns(sample, record, 0);
    return tally.numbers == sample->records[record].extent && tally.first_number == 0 &&
           counts_up(tally, 4);
}

bool header_is_possible(const TableSample *sample, int record)
{
    Tally tally = compare_with_columns(sample, record, 0);
    if (tally.numbers == 0 || tally.repeated_words > 0)
        return false;
    int32_t outliers = count_outliers(sample, record);
    if (tally.words_over_words > 0 && (outliers > 0 || numbers_are_names(tally)) &&
        has_lone_label(sample, record))
        return true;
    return tally.numbers >= 2 && 4 * (int64_t)outliers >= 3 * (int64_t)tally.numbers;
}
