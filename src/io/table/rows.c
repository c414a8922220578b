/* The chunk parser for a table's rows. */
#include "io/table/rows.h"
#include "io/parse/taken.h"

#include <inttypes.h>

#include "base/scalar.h"
#include "io/table/odd_rows.h"
#include "io/table/store.h"
#include "io/text/scan.h"
#include "io/text/text.h"

static bool refuse_width(const Parser *parser, const char *row)
{
    const Layout *layout = &parser->plan->layout;
    int64_t count = cells_count(row, layout->delimiter);
    return REFUSE(parser, "the row has %" PRId64 " cell%s, but %s %d", count, count == 1 ? "" : "s",
                  layout->names ? "the header calls for" : "other rows have",
                  layout->margin + layout->width);
}

/* The slow path, for any cell but a plain number. `column` is negative in the margin. Returns the
 * end of the cell, or NULL. */
static const char *parse_cell(Parser *parser, const char *row, const char *at, int64_t column,
                              int64_t *line_ends)
{
    const Layout *layout = &parser->plan->layout;
    TableCell cell;
    const char *end = cell_scan(at, layout->delimiter, &cell);
    if (!end) {
        (void)REFUSE(parser, "a quote is opened and never closed");
        return NULL;
    }
    if (parser->plan->every_row && cell_has_stray_quote(cell)) {
        (void)REFUSE(parser, "a quote is not closed on this line, and would hide the rows below");
        return NULL;
    }
    for (const char *c = at; c < end; c++)
        *line_ends += *c == '\n';
    Role role = column < 0               ? ROLE_IGNORED
                : column < layout->width ? parser->plan->uses[column].role
                                         : ROLE_EMPTY;
    if (role == ROLE_IGNORED && column == -layout->margin)
        note_row_name(parser->chunk, cell, parser->line);
    if (role == ROLE_IGNORED || (role == ROLE_EMPTY && cell.length == 0))
        return end;
    if (column < layout->width && store_cell(parser, (int32_t)column, cell))
        return end;
    if (column >= layout->width ||
        cells_count(row, layout->delimiter) < layout->margin + layout->width)
        refuse_width(parser, row);
    return NULL;
}

static inline bool may_be_number(Role role)
{
    return role == ROLE_NUMBER || role == ROLE_TARGET || role == ROLE_OPEN;
}

/* Returns the row's last line end, or NULL. */
static const char *parse_cells(Parser *parser, const char *row, int64_t *line_ends)
{
    const Layout layout = parser->plan->layout;
    const ColumnUse *uses = parser->plan->uses;
    int64_t column = -layout.margin;
    const char *end = row;
    bool point = false;
    for (const char *at = row; at; at = cell_following(end, layout.delimiter), column++) {
        double value;
        at += *at == ' ';
        bool numeric = column >= 0 && column < layout.width && may_be_number(uses[column].role);
        end = numeric ? scan_number(at, &value) : NULL;
        if (end && (*end == layout.delimiter || *end == '\n') && end - at <= TOKEN_LIMIT) {
            ColumnUse use = uses[column];
            store_number(parser, use, value);
            if (use.role == ROLE_TARGET && parser->plan->numerals)
                store_numeral(parser->chunk, (TableCell){at, (size_t)(end - at), false});
            for (; !point && at < end; at++)
                point = *at == '.';
        } else if (!(end = parse_cell(parser, row, at, column, line_ends))) {
            return NULL;
        }
    }
    if (column < layout.width) {
        refuse_width(parser, row);
        return NULL;
    }
    parser->flags |= point ? ROW_POINT : 0;
    return strchr(end, '\n');
}

static void close_row(const Parser *parser)
{
    Chunk *chunk = parser->chunk;
    chunk->word_label |= (parser->flags & ROW_WORD_LABEL) != 0;
    chunk->flags[chunk->rows] = (uint8_t)parser->flags;
    chunk->line[chunk->rows] = parser->line;
    chunk->row_end[chunk->rows++] = chunk->count;
}

/* The last line end of a row that could not be read. A stray quote spoils only its own line. */
static const char *end_of_bad_row(const Layout *layout, const char *row, int64_t *line_ends)
{
    const char *end = row;
    int64_t count = 0;
    bool sound = true;
    TableCell cell;
    for (const char *at = row; sound && at; count++) {
        sound = (end = cell_scan(at, layout->delimiter, &cell)) && !cell_has_stray_quote(cell);
        at = sound ? cell_following(end, layout->delimiter) : NULL;
    }
    end = strchr(sound && count == layout->margin + layout->width ? end : row, '\n');
    *line_ends = text_count_lines(row, (size_t)(end - row));
    return end;
}

/* Returns the row's last line end, or NULL. */
static const char *parse_row(Parser *parser, const char *row)
{
    const Plan *plan = parser->plan;
    Chunk *chunk = parser->chunk;
    int64_t count = chunk->count, labels = chunk->labels.length, levels = chunk->levels.length,
            copies = chunk->copies.length, line_ends = 0;
    parser->flags = 0;
    parser->skipped = parser->has_unseen = false;
    if (plan->copies.count && !store_copies(parser, row))
        return NULL;
    const char *end = parse_cells(parser, row, &line_ends);
    if (!end || (parser->cells && !parser->skipped && !store_features(parser))) {
        if (!chunk->fault || parser->error->kind != ERROR_INPUT)
            return NULL;
        chunk_keep_fault(chunk, parser->error);
        parser->flags = ROW_BAD;
        end = end_of_bad_row(&plan->layout, row, &line_ends);
    }
    if (parser->skipped) {
        chunk->count = count;
        chunk->labels.length = labels;
        chunk->levels.length = levels;
        chunk->copies.length = copies;
        chunk->skipped_before[chunk->skips++] = chunk->rows;
        line_count_add(&chunk->odd_lines[parser->reason], (LineCount){1, parser->line});
    } else {
        close_row(parser);
    }
    parser->line += line_ends;
    return end;
}

static RowShape row_shape(const Plan *plan)
{
    const Layout *layout = &plan->layout;
    Role first = layout->margin ? ROLE_IGNORED : plan->uses[0].role;
    return (RowShape){layout->delimiter, layout->margin + layout->width,
                      first == ROLE_IGNORED || first == ROLE_CATEGORY};
}

static size_t whole_records(const void *context, const char *text, size_t length)
{
    RowShape shape = row_shape(context);
    return cells_whole_records(text, length, &shape);
}

static bool has_no_content(const char *line, char delimiter)
{
    while (is_blank(*line) || *line == delimiter || (line[0] == '"' && line[1] == '"'))
        line += 1 + (*line == '"');
    return *line == '\n';
}

/* Whether the line is blank, empty, a comment or the header again. A stream gets the empty ones as
 * rows with no entries or copies. */
static bool skip_line(Parser *parser, const char *line, const RowShape *shape)
{
    LineCount *odd = parser->chunk->odd_lines, this_one = {1, parser->line};
    if (has_no_content(line, shape->delimiter)) {
        if (line[strspn(line, shape->delimiter == '\t' ? " " : " \t")] == '\n')
            return true;
        line_count_add(&odd[LINES_EMPTY], this_one);
        parser->flags = ROW_EMPTY;
        if (parser->chunk->fault)
            close_row(parser);
        return true;
    }
    if (*line == '#' && comment_among_rows(line, shape))
        return true;
    bool header = line_repeats_header(line, &parser->plan->layout);
    if (header)
        line_count_add(&odd[LINES_HEADER], this_one);
    return header;
}

static void reserve_arrays(const Plan *plan, ChunkText input, Chunk *chunk, Arena *arena)
{
    int64_t length = input.end - input.text, most_cells = length / 2 + 1;
    /* An empty cell is an entry where it is not refused. */
    int64_t most_entries = plan->missing == MISSING_REFUSE && !plan->surveys ? most_cells : length;
    RESERVE(arena, chunk->value, most_entries + 1);
    RESERVE(arena, chunk->column, most_entries + 1);
    RESERVE(arena, chunk->row_end, input.lines);
    RESERVE(arena, chunk->line, input.lines);
    RESERVE(arena, chunk->flags, input.lines);
    RESERVE(arena, chunk->skipped_before, input.lines);
    RESERVE(arena, chunk->target, min_int(input.lines * plan->targets, most_cells) + plan->targets);
    RESERVE(arena, chunk->labels.bytes, length);
    RESERVE(arena, chunk->levels.bytes, length);
    RESERVE(arena, chunk->copies.bytes, 1);
}

static bool parse_chunk(const void *context, ChunkText input, Chunk *chunk, Arena *arena,
                        Error *error)
{
    const Plan *plan = context;
    SCOPED_ARENA(scratch);
    Parser parser = {plan, input.first_line, chunk, arena, .error = error};
    if (plan->preparation) {
        parser.cells = ALLOC(&scratch, double, plan->preparation->source_count);
        parser.unseen = ALLOC(&scratch, TableCell, plan->preparation->source_count);
    }
    parser.copies = ALLOC(&scratch, TableCell, plan->copies.extent);
    reserve_arrays(plan, input, chunk, arena);
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error))
        return false;
    chunk->targets = plan->targets;
    chunk->numerals = plan->numerals;
    RowShape shape = row_shape(plan);
    for (const char *at = input.text; at < input.end; at++, parser.line++) {
        at = skip_line(&parser, at, &shape) ? strchr(at, '\n') : parse_row(&parser, at);
        if (!at && plan->findings)
            findings_add_broken(plan->findings, parser.line);
        if (!at)
            return false;
    }
    return true;
}

Parsing table_parsing(const Plan *plan)
{
    /* A survey and the numbering of levels work on the entries as they were parsed. */
    return (Parsing){parse_chunk, plan, plan->layout.first_line, whole_records,
                     .narrows = !plan->surveys && (plan->preparation || !plan->categoricals)};
}

void marks_add(DecimalMarks *marks, unsigned row_flags, int64_t line)
{
    if (!marks->point && row_flags & ROW_POINT)
        marks->point = line;
    if (!marks->comma && row_flags & ROW_COMMA)
        marks->comma = line;
    marks->decimal_comma |= (row_flags & ROW_DECIMAL_COMMA) != 0;
}

bool marks_check_one(DecimalMarks marks, const Plan *plan, Error *error)
{
    return !marks.comma || !marks.point ||
           FAIL_AT(error, plan->file, max_int(marks.point, marks.comma),
                   "a number on line %" PRId64 " has a comma, and one on line %" PRId64
                   " a point; write one decimal mark throughout, and no thousands separator",
                   marks.comma, marks.point);
}

bool marks_check_comma(DecimalMarks marks, const Plan *plan, Error *error)
{
    return !marks.comma || marks.decimal_comma || plan->layout.delimiter == ';' ||
           FAIL_AT(error, plan->file, marks.comma,
                   "the comma in a number could mark decimals or thousands; write a decimal point, "
                   "and no thousands separator");
}

Chunks *table_parse_rows(const Plan *plan, const Reading *reading, ChunkConsumer *take,
                         void *context, Error *error)
{
    Chunks *chunks = take ? chunks_parse_taken(reading, table_parsing(plan), take, context, error)
                          : chunks_parse(reading, table_parsing(plan), error);
    bool automatic = reading->options->automatic;
    if ((plan->findings &&
         !findings_check_needs(plan->findings, &plan->layout, automatic, error)) ||
        !chunks)
        return NULL;
    DecimalMarks marks = {0};
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t i = 0; i < chunk->rows; i++)
            marks_add(&marks, chunk->flags[i], chunk_line(chunk, i));
    /* A survey does not yet know which columns are numbers. */
    return plan->surveys ||
                   (marks_check_one(marks, plan, error) && marks_check_comma(marks, plan, error))
               ? chunks
               : NULL;
}
