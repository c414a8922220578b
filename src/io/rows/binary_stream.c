#include "io/rows/binary_stream.h"

#include "io/binary/binary.h"
#include "io/binary/disk_rows.h"

typedef struct {
    const Dataset *dataset;
    const RowSink *sink;
    const char **copies;
} BinaryStream;

static bool pass_rows(void *context, const Matrix *rows, int32_t first, Error *error)
{
    const BinaryStream *s = context;
    const Dataset *dataset = s->dataset;
    for (int32_t i = first; i < first + rows->columns; i++) {
        Column entries = matrix_column(rows, i - first);
        Row row = {dataset->file, i + 1,         entries.row,
                   entries.value, entries.count, .copies = s->copies};
        for (int32_t k = 0; k < dataset->side_count; k++) {
            s->copies[k] = dataset->sides[k].cells[i].text;
            row.decimal_commas = dataset->sides[k].cells[i].decimal_commas;
        }
        if (!s->sink->take(s->sink->context, &row, error))
            return false;
    }
    return s->sink->flush(s->sink->context, error);
}

bool binary_stream(const Reading *reading, const RowSink *sink, Error *error)
{
    ReadOptions options = *reading->options;
    Reading opening = *reading;
    opening.options = &options;
    options.may_stay_on_disk = true;
    Dataset dataset = {.file = stream_name(reading->stream), .schema = *options.schema};
    if (!binary_read(&opening, &dataset, error))
        return false;
    if (!dataset.disk)
        return sink->take_whole(sink->context, &dataset, error);
    BinaryStream s = {&dataset, sink, ALLOC(reading->scratch, const char *, dataset.side_count)};
    Census census;
    if (!disk_take_census(&dataset, &census, reading->scratch, error))
        return false;
    for (int32_t k = 0; k < dataset.side_count; k++)
        s.copies[k] = dataset.sides[k].name;
    return (!options.keep || sink->start(sink->context, s.copies + options.side_count,
                                         dataset.side_count - options.side_count, error)) &&
           disk_visit_rows(&dataset, &census, pass_rows, &s, error);
}
