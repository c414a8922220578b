/* Opening a column store: it reads the sections, and none of the columns. */
#include "io/binary/store/matrix.h"
#include "io/binary/store/rows.h"
#include "io/binary/store/schema.h"
#include "io/binary/store/transpose.h"

static const char *take_text_or_none(Cursor *cursor)
{
    const char *text = take_text(cursor, true);
    return *text ? text : NULL;
}

static bool take_head(Schema *schema, Dataset *dataset, const Sections *sections, Arena *arena,
                      Error *error)
{
    Cursor cursor;
    if (!cursor_open(&cursor, sections, sections_lookup(sections, "HEAD", 0), arena, error))
        return false;
    dataset->x.rows = (int32_t)take_whole(&cursor, 4, INT32_MAX);
    schema->features = (int32_t)take_whole(&cursor, 4, INT32_MAX);
    dataset->nonzeros = (int64_t)take_whole(&cursor, 8, INT64_MAX);
    dataset->digest = take_whole(&cursor, 8, UINT64_MAX);
    uint64_t origin = take_whole(&cursor, 1, UINT8_MAX); /* a later release may know more */
    dataset->origin = origin <= FORMAT_BED && origin != FORMAT_STORE ? (Format)origin : FORMAT_AUTO;
    schema->index_base = (int)take_whole(&cursor, 1, 1);
    schema->missing = (MissingRule)take_whole(&cursor, 1, MISSING_DROP);
    uint64_t flags = take_whole(&cursor, 1, 2 * FLAG_LABEL_WEIGHTS - 1);
    dataset->base_stated = flags & FLAG_BASE_STATED;
    schema->target_first = flags & FLAG_TARGET_FIRST;
    schema->no_header = flags & FLAG_NO_HEADER;
    schema->transposed = flags & FLAG_TRANSPOSED;
    schema->label_weights = flags & FLAG_LABEL_WEIGHTS;
    schema->target = take_text_or_none(&cursor);
    schema->ignore = take_text_or_none(&cursor);
    cursor_require(&cursor, dataset->x.rows > 0 &&
                                sections->file->size >=
                                    least_store_size(dataset, sections_lookup(sections, "CATS", 0),
                                                     schema->features));
    return cursor_close(&cursor, error);
}

static bool open_columns(RawData *raw, Sections *sections, BinaryFile *file, const Reading *reading,
                         Dataset *dataset, Arena *open, Error *error)
{
    *raw = (RawData){0};
    return sections_find(sections, file, reading->scratch, error) &&
           take_head(&raw->schema, dataset, sections, arena_for_schema(reading), error) &&
           store_open_matrix(raw, sections, dataset->x.rows, dataset->nonzeros, open, error);
}

/* Data for a model of transposed data is transposed too, where only its rows suit the model. */
static bool has_features_in_rows(const RawData *raw, const ReadOptions *options)
{
    const Schema *model = options->schema;
    return options->transpose ||
           (model && model->transposed && !raw->schema.transposed &&
            raw->schema.features != model->features && raw->matrix.rows == model->features);
}

bool store_open(RawData *raw, BinaryFile *file, const Reading *reading, Dataset *dataset,
                Arena *open, Error *error)
{
    Sections sections;
    if (!open_columns(raw, &sections, file, reading, dataset, open, error) ||
        !options_check_section(reading->options, raw->schema.missing, &sections, error))
        return false;
    if (has_features_in_rows(raw, reading->options) &&
        !((file = store_transpose(raw, file->name, reading->options->temporary, open, error)) &&
          open_columns(raw, &sections, file, reading, dataset, open, error)))
        return false;
    return schema_take_sections(&raw->schema, &sections, arena_for_schema(reading), error) &&
           rows_take_sections(dataset, &sections, reading, error) &&
           binary_file_unchanged(file, error);
}
