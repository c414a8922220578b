#include "io/binary/store/rows.h"

#include "io/binary/raw.h"
#include "io/binary/store/column.h"
#include "io/binary/store/sides.h"
#include "io/text/number.h"
#include "io/text/text_pool.h"

/* Codes would make it 0, which is written otherwise as text. */
static bool has_negative_zero(const double *values, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        if (values[i] == 0 && signbit(values[i]))
            return true;
    return false;
}

static void put_vector(BlockWriter *writer, Codebook *book, Column column, int32_t number)
{
    if (has_negative_zero(column.value, column.count)) {
        put_form(writer, (ColumnForm){number, column.count, ENCODING_DOUBLE, ROWS_ALL, 0});
        for (int32_t i = 0; i < column.count; i++)
            put_double(writer, column.value[i]);
        return;
    }
    ColumnForm form = column_choose(book, column, number, column.count, LAYOUT_FULL);
    put_form(writer, form);
    put_column(writer, form, book, column, column.count);
}

/* Each of the array's `width` columns in turn, as a form and a full column. */
static bool put_vectors(BlockWriter *writer, const double *values, int32_t rows, int32_t width,
                        Error *error)
{
    SCOPED_ARENA(arena);
    double *own = width > 1 ? ALLOC(&arena, double, rows) : NULL;
    Codebook *book = ALLOC(&arena, Codebook, 1);
    for (int32_t k = 0; !arena.failed && k < width; k++) {
        for (int64_t i = 0; own && i < rows; i++)
            own[i] = values[i * width + k];
        put_vector(writer, book, full_column(own ? own : values, rows), k);
    }
    return arena_ok(&arena, error);
}

static bool take_vectors(Cursor *cursor, double *values, int32_t rows, int32_t width, Error *error)
{
    for (int32_t k = 0; k < width && !cursor->failed; k++) {
        SCOPED_ARENA(arena);
        ColumnForm form = take_form(cursor, rows);
        cursor_require(cursor, form.row_form == ROWS_ALL && form.feature == k);
        int64_t length = block_offsets(form, rows).checksums;
        const uint8_t *block = take_bytes(cursor, length);
        if (!block)
            break;
        uint8_t *room = ALLOC(&arena, uint8_t, column_room(form, rows));
        if (!room)
            return FAIL_MEMORY(error);
        PackedColumn view;
        cursor_require(cursor,
                       !column_unpack_all(form, rows, memcpy(room, block, (size_t)length), &view));
        for (int32_t i = 0; i < rows; i++)
            values[(int64_t)i * width + k] = packed_value(&view, i);
    }
    return true;
}

static void put_dropped(BlockWriter *writer, const Dataset *dataset)
{
    put_whole(writer, (uint64_t)dataset->skipped_rows, 4);
    for (int32_t place = 0, i = 0; place < dataset->x.rows + dataset->skipped_rows; place++) {
        if (i < dataset->x.rows && dataset->row_in_file[i] == place)
            i++;
        else
            put_whole(writer, (uint64_t)place, 4);
    }
    writer_end_section(writer, "DROP");
}

static bool take_dropped(Cursor *cursor, Dataset *dataset, const Reading *reading, Error *error)
{
    int32_t rows = dataset->x.rows, count = take_count(cursor, 4), i = 0, place = 0;
    if (!cursor_require(cursor, count > 0 && count <= INT32_MAX - rows))
        return true;
    if (!(dataset->row_in_file = ALLOC(reading->arena, int32_t, rows)))
        return FAIL_MEMORY(error);
    for (int32_t d = 0; d < count; d++, place++) {
        int32_t dropped = (int32_t)take_whole(cursor, 4, (uint64_t)rows + (uint64_t)d);
        if (!cursor_require(cursor, dropped >= place))
            return true;
        while (place < dropped)
            dataset->row_in_file[i++] = place++;
    }
    while (i < rows)
        dataset->row_in_file[i++] = place++;
    dataset->skipped_rows = count;
    return true;
}

/* Numbers keep their spelling only as the labels of classes. */
static void forget_spelling(Values *targets)
{
    double number;
    for (int32_t c = 0; c < targets->label_count; c++)
        if (!number_parse(targets->labels[c], &number))
            return;
    for (int32_t i = 0; targets->labels && i < targets->rows; i++)
        number_parse(targets->labels[(int32_t)targets->value[i]], &targets->value[i]);
    targets->labels = NULL;
    targets->label_count = 0;
}

static void keep_labels(Cursor *cursor, Values *targets, int32_t count, Arena *arena)
{
    TextPool pool = {0};
    const char **labels = ALLOC(arena, const char *, count);
    for (int32_t c = 0; labels && c < count; c++) {
        const char *label = take_text(cursor, true);
        labels[c] = text_pool_add(&pool, label, strlen(label), arena);
    }
    targets->labels = count > 0 ? labels : NULL;
    targets->label_count = count;
}

static bool take_targets(Cursor *cursor, Dataset *dataset, const Reading *reading, Error *error)
{
    Values *targets = &dataset->targets;
    int32_t rows = dataset->x.rows;
    int32_t width = take_count(cursor, FORM_SIZE + rows / ROWS_PER_BYTE),
            labels = take_count(cursor, 1);
    if (!cursor_require(cursor, width == 1 || (width > 1 && labels == 0)))
        return true;
    if (!values_allocate(targets, dataset->file, rows, width, reading->arena, error))
        return false;
    keep_labels(cursor, targets, labels, reading->arena);
    if (!arena_ok(reading->arena, error) ||
        !take_vectors(cursor, targets->value, rows, width, error))
        return false;
    for (int64_t e = 0; e < (int64_t)rows * width; e++) {
        double value = targets->value[e];
        targets->line[e] = e / width + 1;
        cursor_require(cursor, !labels || (value >= 0 && value < labels && value == rint(value)));
    }
    if (!cursor->failed && !reading->options->classes)
        forget_spelling(targets);
    return true;
}

static bool take_weights(Cursor *cursor, Dataset *dataset, const Reading *reading, Error *error)
{
    if (!(dataset->weights = ALLOC(reading->arena, double, dataset->x.rows)))
        return FAIL_MEMORY(error);
    if (!take_vectors(cursor, dataset->weights, dataset->x.rows, 1, error))
        return false;
    for (int32_t i = 0; i < dataset->x.rows; i++)
        cursor_require(cursor, dataset->weights[i] >= 0);
    return true;
}

bool rows_put_sections(BlockWriter *writer, const Dataset *dataset, Error *error)
{
    const Values *targets = &dataset->targets;
    if (targets->columns > 0) {
        put_whole(writer, (uint64_t)targets->columns, 4);
        put_whole(writer, (uint64_t)targets->label_count, 4);
        put_texts(writer, targets->labels, targets->label_count);
        if (!put_vectors(writer, targets->value, targets->rows, targets->columns, error))
            return false;
        writer_end_section(writer, "TARG");
    }
    if (dataset->weights) {
        if (!put_vectors(writer, dataset->weights, dataset->x.rows, 1, error))
            return false;
        writer_end_section(writer, "WGHT");
    }
    if (dataset->skipped_rows > 0)
        put_dropped(writer, dataset);
    sides_put_sections(writer, dataset);
    return true;
}

typedef bool Take(Cursor *cursor, Dataset *dataset, const Reading *reading, Error *error);

static bool take_if_present(const Sections *sections, const char *tag, Take *take, Dataset *dataset,
                            const Reading *reading, Error *error)
{
    SCOPED_ARENA(scratch);
    const Section *section = sections_lookup(sections, tag, 0);
    Cursor cursor;
    return !section || (cursor_open(&cursor, sections, section, &scratch, error) &&
                        take(&cursor, dataset, reading, error) && cursor_close(&cursor, error));
}

bool rows_take_sections(Dataset *dataset, const Sections *sections, const Reading *reading,
                        Error *error)
{
    return (!wants_own_targets(reading) ||
            take_if_present(sections, "TARG", take_targets, dataset, reading, error)) &&
           take_if_present(sections, "WGHT", take_weights, dataset, reading, error) &&
           take_if_present(sections, "DROP", take_dropped, dataset, reading, error) &&
           sides_take_sections(dataset, sections, reading, error);
}
