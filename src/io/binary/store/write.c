#include "io/binary/store/write.h"

#include "io/binary/codes.h"
#include "io/binary/store/column.h"
#include "io/binary/store/rows.h"
#include "io/binary/store/schema.h"
#include "io/data/fingerprint.h"
#include "io/sort/merge.h"
#include "linalg/pass/pass.h"

typedef struct {
    BlockWriter *writer;
    const Dataset *dataset;
    Codebook *book;
    ColumnForm *forms;
    int32_t columns;
    uint64_t nonzeros, digest;

    int32_t *row; /* room for the non-zeros of a column from disk */
    double *value;
    Arena *arena;
} Columns;

/* Once its content is written. `view` has its values, for the fingerprint. */
static bool end_column(Columns *c, ColumnForm form, const PackedColumn *view, int64_t nonzeros,
                       Error *error)
{
    if (!RESERVE(c->arena, c->forms, c->columns + 1))
        return FAIL_MEMORY(error);
    c->forms[c->columns++] = form;
    writer_end_block(c->writer);
    c->nonzeros += (uint64_t)nonzeros;
    c->digest += fingerprint_column(view, form.feature);
    return writer_ok(c->writer, error);
}

static bool add_nonzeros(Columns *c, int32_t feature, Column column, Error *error)
{
    if (column.count == 0)
        return true;
    int32_t rows = c->dataset->x.rows;
    ColumnForm form = column_choose(c->book, column, feature, rows, LAYOUT_SMALLEST);
    put_column(c->writer, form, c->book, column, rows);
    PackedColumn view = {ENCODING_DOUBLE, column.count, column.row, column.value, NULL};
    return end_column(c, form, &view, column.count, error);
}

static bool add_sorted(Columns *c, Error *error)
{
    SCOPED_ARENA(arena);
    const Dataset *dataset = c->dataset;
    Merge *merge =
        merge_open(dataset->sorter, dataset->runs, 0, dataset->schema.features, &arena, error);
    Column column;
    for (int32_t feature; merge && merge_next(merge, &feature, &column, error);) {
        if (column.count == 0)
            return true;
        if (!add_nonzeros(c, feature, column, error))
            return false;
    }
    return false;
}

/* A full column of 2-bit codes stays as it is, unless a list of its rows would be shorter. */
static bool add_from_disk(Columns *c, int32_t feature, const PackedColumn *column, Error *error)
{
    int64_t nonzeros =
        column->encoding == ENCODING_TWO_BIT && !column->row ? codes_count_nonzeros(column) : 0;
    if (nonzeros * (int64_t)sizeof(int32_t) > encoding_bytes(ENCODING_TWO_BIT, column->count))
        return end_column(c, put_two_bit_column(c->writer, column, feature), column, nonzeros,
                          error);
    if (!RESERVE(c->arena, c->row, column->count) || !RESERVE(c->arena, c->value, column->count))
        return FAIL_MEMORY(error);
    return add_nonzeros(c, feature, codes_list_nonzeros(column, c->row, c->value), error);
}

static bool add_block(void *context, const ColumnBlock *block, Error *error)
{
    Columns *c = context;
    for (int32_t s = 0; s < block->count; s++)
        if (!add_from_disk(c, c->dataset->feature[block->first + s], &block->views[s], error))
            return false;
    return true;
}

static void put_head(const Columns *c)
{
    const Dataset *dataset = c->dataset;
    const Schema *schema = &dataset->schema;
    BlockWriter *writer = c->writer;
    put_whole(writer, (uint64_t)dataset->x.rows, 4);
    put_whole(writer, (uint64_t)schema->features, 4);
    put_whole(writer, c->nonzeros, 8);
    put_whole(writer, c->digest, 8);
    put_whole(writer, dataset_origin(dataset), 1);
    put_whole(writer, (uint64_t)schema->index_base, 1);
    put_whole(writer, schema->missing, 1);
    put_whole(writer,
              FLAG_BASE_STATED * dataset->base_stated | FLAG_TARGET_FIRST * schema->target_first |
                  FLAG_NO_HEADER * schema->no_header | FLAG_TRANSPOSED * schema->transposed |
                  FLAG_LABEL_WEIGHTS * schema->label_weights,
              1);
    put_text(writer, schema->target);
    put_text(writer, schema->ignore);
    writer_end_section(writer, "HEAD");
}

static void pad(BlockWriter *writer, int64_t size)
{
    if (writer_size(writer) >= size)
        return;
    while (writer_size(writer) < size && writer_ok(writer, &(Error){0}))
        put_bytes(writer, (const char[PIECE_SIZE]){0}, PIECE_SIZE);
    writer_end_section(writer, "fill");
}

bool store_write(const Dataset *dataset, const ReadOptions *options, BlockWriter *writer,
                 Error *error)
{
    SCOPED_ARENA(arena);
    Columns c = {writer, dataset, ALLOC(&arena, Codebook, 1), .arena = &arena};
    Pass pass = {.matrix = dataset->disk, .visit = add_block, .context = &c};
    if (!arena_ok(&arena, error) ||
        !(dataset->sorter ? add_sorted(&c, error) : pass_run(&pass, NULL, error)))
        return false;
    writer_end_section(writer, "DATA");
    put_head(&c);
    for (int32_t j = 0; j < c.columns; j++)
        put_form(writer, c.forms[j]);
    writer_end_section(writer, "COLS");
    arena_free(&arena);
    schema_put_sections(writer, &dataset->schema);
    options_put_section(writer, options);
    if (!rows_put_sections(writer, dataset, error))
        return false;
    pad(writer,
        least_store_size(dataset, dataset->schema.categorical_count > 0, dataset->schema.features));
    return writer_finish(writer, error);
}
