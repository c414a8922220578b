#include "io/rows/table_stream.h"

#include <string.h>

#include "io/formats/formats.h"
#include "io/table/odd_rows.h"
#include "io/table/rows.h"

typedef struct {
    const Plan *plan;
    const RowSink *sink;
    const Reading *reading;
    const char **copies;
    int64_t rows;
    DecimalMarks marks;
    LineCount headers;

    /* Rows of empty cells wait for a later row, since those at the end get no prediction. */
    LineCount waiting;
    Row empty;
    Error empty_fault;
} TableStream;

/* A row of empty cells is one whose values are all missing. */
static bool prepare_empty_row(TableStream *t, Arena *arena, Error *error)
{
    const Preparation *preparation = t->plan->preparation;
    double *cells = ALLOC(arena, double, preparation->source_count);
    int32_t *feature = ALLOC(arena, int32_t, preparation_most_entries(preparation) + 1);
    double *value = ALLOC(arena, double, preparation_most_entries(preparation) + 1);
    const char **copies = ALLOC(arena, const char *, t->plan->copies.count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < preparation->source_count; s++)
        cells[s] = NAN;
    for (int32_t k = 0; k < t->plan->copies.count; k++)
        copies[k] = "";
    t->empty = (Row){t->plan->file, .index = feature, .value = value, .copies = copies};
    t->empty.count = preparation_apply(preparation, cells, feature, value);
    if (t->plan->missing != MISSING_IMPUTE || t->empty.count < 0)
        t->empty.fault = &t->empty_fault;
    return true;
}

static bool pass_empty_rows(TableStream *t, Error *error)
{
    error_set_at(&t->empty_fault, t->plan->file, t->waiting.first,
                 "the row's cells are all empty, so it cannot get its line of predictions; fill it "
                 "in or remove it");
    t->empty.line = t->waiting.first;
    for (; t->waiting.count > 0; t->waiting.count--, t->rows++)
        if (!t->sink->take(t->sink->context, &t->empty, error))
            return false;
    return true;
}

/* A live stream cannot wait for a later row to show that its commas mark decimals. */
static bool accept_marks(TableStream *t, unsigned flags, int64_t line, Error *fault)
{
    DecimalMarks marks = t->marks;
    marks_add(&marks, flags, line);
    if (!marks_check_one(marks, t->plan, fault) ||
        (t->reading->stream->live && !marks_check_comma(marks, t->plan, fault)))
        return false;
    t->marks = marks;
    return true;
}

/* A live stream may never end, so a new kind of unseen level is told of at its first long pause. */
static bool warn_at_pause(const TableStream *t)
{
    enum { MILLISECONDS = 500 };
    const Plan *plan = t->plan;
    const Reading *reading = t->reading;
    return reading->stream->live && reading->options->unseen == UNSEEN_WARN &&
           findings_have_news(plan->findings, &plan->layout) &&
           stream_is_idle(reading->stream, MILLISECONDS) &&
           findings_warn_of_unseen(plan->findings, &plan->layout, plan->file, t->rows,
                                   reading->warnings);
}

static bool pass_chunk(void *context, const Chunk *chunk, Error *error)
{
    TableStream *t = context;
    const char *text = chunk->copies.bytes;
    line_count_add(&t->headers, chunk->odd_lines[LINES_HEADER]);
    for (int64_t i = 0; i < chunk->rows; i++)
        t->marks.decimal_comma |= (chunk->flags[i] & ROW_DECIMAL_COMMA) != 0;
    for (int64_t i = 0, begin = 0; i < chunk->rows; begin = chunk->row_end[i++]) {
        if (chunk->flags[i] & ROW_EMPTY) {
            line_count_add(&t->waiting, (LineCount){1, chunk->line[i]});
            continue;
        }
        if (t->waiting.count && !pass_empty_rows(t, error))
            return false;
        for (int32_t k = 0; k < t->plan->copies.count; k++, text += strlen(text) + 1)
            t->copies[k] = text;
        Error other_mark;
        Row row = {.file = t->plan->file,
                   .line = chunk->line[i],
                   .index = chunk->column + begin,
                   .value = chunk->value + begin,
                   .count = chunk->row_end[i] - begin,
                   .copies = t->copies,
                   .decimal_commas = t->marks.decimal_comma || t->plan->layout.delimiter == ';'};
        if (chunk->flags[i] & ROW_BAD)
            row.fault = chunk->fault;
        else if (!accept_marks(t, chunk->flags[i], row.line, &other_mark))
            row.fault = &other_mark;
        t->rows++;
        if (!t->sink->take(t->sink->context, &row, error))
            return false;
    }
    return t->sink->flush(t->sink->context, error) &&
           (!warn_at_pause(t) || t->sink->flush(t->sink->context, error));
}

/* A live stream may pause after its header, or inside a quoted cell. */
static bool await_layout(Layout *layout, const Reading *reading, const char *head, Error *error)
{
    for (Stream *stream = reading->stream; stream->live && !stream->ended;) {
        if (layout_has_row(reading, head))
            break;
        Format format;
        arena_release(reading->scratch, (void *)head);
        if (!stream_await_more(stream, error) || !(head = sniff(reading, &format, error)))
            return false;
        if (layer_available(stream) >= LAYER_BLOCK)
            break;
    }
    return layout_find(layout, reading, head, false, error);
}

bool table_stream(const Reading *reading, const char *head, const RowSink *sink, Error *error)
{
    const ReadOptions *options = reading->options;
    Plan plan = {.file = stream_name(reading->stream)};
    if (!await_layout(&plan.layout, reading, head, error))
        return false;
    if (plan.layout.width == 0)
        return true;
    if (!plan_columns(&plan, reading, error))
        return false;
    TableStream t = {&plan, sink, reading,
                     .copies = ALLOC(reading->scratch, const char *, plan.copies.count)};
    if (!prepare_empty_row(&t, reading->scratch, error))
        return false;
    for (int32_t k = 0; k < plan.copies.count; k++)
        t.copies[k] = plan.copies.copy[k].name;
    if (!sink->start(sink->context, t.copies + options->side_count,
                     plan.copies.count - options->side_count, error) ||
        !chunks_stream(reading, table_parsing(&plan), pass_chunk, &t, error))
        return false;
    odd_lines_warn_of_headers(&plan, t.headers, reading->warnings);
    if (options->unseen == UNSEEN_WARN)
        findings_warn_of_unseen(plan.findings, &plan.layout, plan.file, t.rows, reading->warnings);
    return marks_check_comma(t.marks, &plan, error);
}
