#include "io/binary/store/matrix.h"

#include "base/scalar.h"
#include "io/binary/codes.h"
#include "io/binary/store/column.h"

/* One call reads the blocks of up to so many columns and bytes, which then stay in the cache while
 * they are checked. */
enum { BATCH_COLUMNS = 512, BATCH_BYTES = 1 << 18 };

typedef struct {
    BinaryFile *file;
    int32_t rows;
    ColumnForm *form;
    int64_t *offset; /* of each column's block, and of their end */
} Store;

static int64_t room(const void *context, int32_t j)
{
    const Store *store = context;
    return column_room(store->form[j], store->rows);
}

static bool accept(const Store *store, int32_t j, const char *wrong, Error *error)
{
    return !wrong || FAIL_DAMAGED(error, store->file, "the column of feature %d %s",
                                  store->form[j].feature + 1, wrong);
}

/* Reads up to BATCH_COLUMNS consecutive columns, each to the start of its room, which it advances
 * past. Returns how many, or 0. */
static int32_t read_batch(const Store *store, int32_t first, int32_t most, uint8_t **space,
                          PackedColumn *views, Error *error)
{
    struct iovec blocks[BATCH_COLUMNS];
    const int64_t *offset = store->offset + first;
    int32_t count = 0;
    do {
        blocks[count] = (struct iovec){*space, (size_t)(offset[count + 1] - offset[count])};
        *space += room(store, first + count);
    } while (++count < most && offset[count] - offset[0] < BATCH_BYTES);
    if (!binary_file_scatter(store->file, offset[0], blocks, count, error))
        return 0;
    for (int32_t s = 0; s < count; s++) {
        ColumnForm form = store->form[first + s];
        int64_t length = block_offsets(form, store->rows).checksums;
        uint8_t *block = blocks[s].iov_base;
        if (!block_check(block, length, (Range){0, length}, store->file, offset[s], error) ||
            !accept(store, first + s, column_unpack_all(form, store->rows, block, &views[s]),
                    error))
            return 0;
    }
    return count;
}

static bool read_columns(void *context, int32_t first, const int32_t *columns, int32_t count,
                         void *space, PackedColumn *views, Error *error)
{
    const Store *store = context;
    uint8_t *next = space;
    for (int32_t s = 0, done; s < count; s += done) {
        int32_t run = run_length(columns, s, (int32_t)min_int(count, (int64_t)s + BATCH_COLUMNS));
        if (!(done = read_batch(store, first + listed(columns, s), run, &next, views + s, error)))
            return false;
    }
    return binary_file_unchanged(store->file, error);
}

/* Reads and checks the pieces of a block that hold these bytes, given its checksums. */
static bool read_pieces(const Store *store, int32_t j, uint8_t *block, int64_t begin, int64_t end,
                        Error *error)
{
    int64_t length = block_offsets(store->form[j], store->rows).checksums;
    Range whole = {begin / PIECE_SIZE * PIECE_SIZE, min_int(piece_count(end) * PIECE_SIZE, length)};
    return begin == end ||
           (binary_file_read(store->file, store->offset[j] + whole.begin, block + whole.begin,
                             whole.end - whole.begin, error) &&
            block_check(block, length, whole, store->file, store->offset[j], error));
}

/* Lists the rows in the bands that overlap the range, and finds those bands' entries. */
static bool read_bands(const Store *store, int32_t j, uint8_t *block, Range rows, Range *entries,
                       Error *error)
{
    ColumnForm form = store->form[j];
    BlockOffsets at = block_offsets(form, store->rows);
    Range bands = {rows.begin / BAND_ROWS, band_count((int32_t)rows.end)};
    if (!read_pieces(store, j, block, at.bands, at.rows, error))
        return false;
    int64_t end = min_int(column_band_start(form, store->rows, block, bands.end), form.count);
    int64_t begin = min_int(column_band_start(form, store->rows, block, bands.begin), end);
    if (!read_pieces(store, j, block, at.rows + 2 * begin, at.rows + 2 * end, error) ||
        !accept(store, j, column_unpack_rows(form, store->rows, block, bands), error))
        return false;
    *entries = (Range){begin, end};
    return true;
}

static bool read_rows(void *context, int32_t j, int32_t begin, int32_t end, void *space,
                      PackedColumn *view, Error *error)
{
    const Store *store = context;
    ColumnForm form = store->form[j];
    BlockOffsets at = block_offsets(form, store->rows);
    uint8_t *block = space;
    if (form.row_form == ROWS_WIDE || at.checksums <= 2 * (int64_t)PIECE_SIZE) {
        if (!read_columns(context, j, NULL, 1, space, view, error))
            return false;
        codes_keep_rows(view, (Range){begin, end});
        return true;
    }
    Range entries = {begin, end};
    if (!binary_file_read(store->file, store->offset[j] + at.checksums, block + at.checksums,
                          at.end - at.checksums, error) ||
        (form.row_form == ROWS_BANDED && !read_bands(store, j, block, entries, &entries, error)))
        return false;
    int64_t first = at.codes + encoding_bytes(form.encoding, entries.begin / 4 * 4);
    if (!read_pieces(store, j, block, 0, at.codes, error) ||
        !read_pieces(store, j, block, first, at.codes + encoding_bytes(form.encoding, entries.end),
                     error) ||
        !accept(store, j, column_unpack(form, store->rows, block, entries, view), error))
        return false;
    if (view->row)
        codes_keep_rows(view, (Range){begin, end});
    return binary_file_unchanged(store->file, error);
}

static double passes(const void *store)
{
    return binary_file_passes(((const Store *)store)->file);
}

static void announce(const void *context, int32_t first, const int32_t *columns, int32_t count)
{
    const Store *store = context;
    for (int32_t s = 0, run; s < count; s += run) {
        const int64_t *offset = store->offset + first + listed(columns, s);
        run = run_length(columns, s, count);
        binary_file_announce(store->file, offset[0], offset[run] - offset[0]);
    }
}

bool store_open_matrix(RawData *raw, const Sections *sections, int32_t rows, int64_t nonzeros,
                       Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Section *data = sections_lookup(sections, "DATA", 0);
    Cursor cursor;
    if (!cursor_open(&cursor, sections, sections_lookup(sections, "COLS", 0), &scratch, error))
        return false;
    int32_t columns = (int32_t)min_int((cursor.end - cursor.at) / FORM_SIZE, raw->schema.features);
    Store store = {sections->file, rows, ALLOC(arena, ColumnForm, columns),
                   ALLOC(arena, int64_t, columns + INT64_C(1))};
    raw->feature = ALLOC(arena, int32_t, columns);
    if (!arena_ok(arena, error))
        return false;
    int64_t end = data ? data->offset + data->length : 0, entries = 0;
    store.offset[0] = data ? data->offset : 0;
    for (int32_t j = 0; j < columns && !cursor.failed; j++) {
        ColumnForm form = store.form[j] = take_form(&cursor, rows);
        raw->feature[j] = form.feature;
        store.offset[j + 1] = store.offset[j] + block_offsets(form, rows).end;
        entries += form.count;
        cursor_require(&cursor, form.feature < raw->schema.features && store.offset[j + 1] <= end &&
                                    (j == 0 || form.feature > raw->feature[j - 1]));
    }
    cursor_require(&cursor, cursor.section && data && store.offset[columns] == end &&
                                nonzeros >= columns && nonzeros <= entries);
    if (!cursor_close(&cursor, error))
        return false;
    raw->matrix =
        (DiskMatrix){rows,         columns, KEEP(arena, store, error), room,
                     read_columns, passes,  .announce = announce,      .read_rows = read_rows};
    return raw->matrix.file;
}
