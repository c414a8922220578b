#include "io/rows/row_stream.h"

#include <string.h>

#include "base/scalar.h"
#include "io/formats/formats.h"
#include "io/formats/libsvm_indices.h"
#include "io/rows/binary_stream.h"
#include "io/rows/table_stream.h"

typedef struct {
    const Reading *reading;
    const RowSink *sink;
    int base;
    int32_t least; /* index so far */
} LibsvmStream;

static bool pass_chunk(void *context, const Chunk *chunk, Error *error)
{
    LibsvmStream *s = context;
    const ReadOptions *options = s->reading->options;
    s->least = (int32_t)min_int(s->least, chunk->least);
    for (int64_t i = 0, begin = 0; i < chunk->rows; begin = chunk->row_end[i++]) {
        Row row = {.file = stream_name(s->reading->stream),
                   .line = chunk->line[i],
                   .index = chunk->column + begin,
                   .value = chunk->value + begin,
                   .count = chunk->row_end[i] - begin,
                   .base = s->base};
        Error outside;
        if (chunk->flags[i] & ROW_BAD)
            row.fault = chunk->fault;
        else if (!libsvm_check_row(row.index, row.count, s->base, options, row.file, row.line,
                                   &outside))
            row.fault = &outside;
        if (!s->sink->take(s->sink->context, &row, error))
            return false;
    }
    return s->sink->flush(s->sink->context, error);
}

static bool libsvm_stream(const Reading *reading, LibsvmForm form, const RowSink *sink,
                          Error *error)
{
    const ReadOptions *options = reading->options;
    bool stated = options->base != BASE_AUTO;
    LibsvmStream s = {reading, sink,
                      stated ? options->base == BASE_ONE : options->schema->index_base, INT32_MAX};
    LibsvmRows rows = {stream_name(reading->stream), form};
    if (!chunks_stream(reading, libsvm_parsing(&rows, 1), pass_chunk, &s, error))
        return false;
    if (!stated && s.least < s.base)
        libsvm_warn_of_index_0(rows.file, reading->warnings);
    return true;
}

/* Then only the range of all the indices can tell which is right. */
static bool comment_contradicts_model(LibsvmForm form, const ReadOptions *options)
{
    return options->base == BASE_AUTO && form.base != BASE_AUTO &&
           (form.base == BASE_ONE) != options->schema->index_base;
}

bool rows_read(const char *path, bool separate_targets, const ReadOptions *options,
               const RowSink *sink, Warnings *warnings, Error *error)
{
    SCOPED_ARENA(arena);
    SCOPED_ARENA(scratch);
    Reading reading = {stream_open_live(path, &scratch, error),
                       options,
                       separate_targets,
                       &arena,
                       &scratch,
                       warnings};
    Dataset whole = {.schema = *options->schema};
    if (reading.stream && reading.stream->binary)
        return binary_stream(&reading, sink, error);
    const char *head = reading.stream ? format_detect(&reading, &whole.format, error) : NULL;
    if (!head)
        return false;
    whole.file = stream_name(reading.stream);
    if (dataset_is_table(&whole))
        return table_stream(&reading, head, sink, error);
    if (whole.format == FORMAT_MATRIX_MARKET)
        return matrix_market_read(&reading, ENTRIES_SUMMED, false, &whole, error) &&
               sink->take_whole(sink->context, &whole, error);
    if (!head[strspn(head, " \t\n")] && reading.stream->ended)
        return true;
    LibsvmForm form = libsvm_form(&reading, head, false);
    if (!comment_contradicts_model(form, options))
        return libsvm_stream(&reading, form, sink, error);
    return libsvm_read(&reading, form, &whole, &(int64_t){0}, error) &&
           sink->take_whole(sink->context, &whole, error);
}
