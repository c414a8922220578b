#include "io/binary/store/column.h"

#include "base/scalar.h"
#include "io/binary/codes.h"

static ColumnForm form_of(Encoding encoding, int32_t count, bool sparse, const double *dictionary,
                          int32_t feature, int32_t rows)
{
    ColumnForm form = {feature, count, (uint8_t)encoding, ROWS_ALL, 0};
    if (sparse)
        form.row_form = count > 2 * (band_count(rows) - 1) ? ROWS_BANDED : ROWS_WIDE;
    form.values = dictionary ? (uint16_t)encoding_codes(encoding) : 0;
    while (form.values > 1 && dictionary[form.values - 1] == dictionary[0])
        form.values--;
    return form;
}

ColumnForm column_choose(Codebook *book, Column column, int32_t feature, int32_t rows,
                         ColumnLayout layout)
{
    codebook_clear(book);
    codebook_add(book, column.value, column.count);
    codebook_choose(book, rows, layout);
    bool full_ones = !book->sparse && book->encoding == ENCODING_ONES;
    return form_of(full_ones ? ENCODING_TWO_BIT : book->encoding,
                   book->sparse ? column.count : rows, book->sparse,
                   book->has_dictionary ? book->dictionary : NULL, feature, rows);
}

void put_form(BlockWriter *writer, ColumnForm form)
{
    put_whole(writer, (uint64_t)form.feature, 4);
    put_whole(writer, (uint64_t)form.count, 4);
    put_whole(writer, form.encoding, 1);
    put_whole(writer, form.row_form, 1);
    put_whole(writer, form.values, 2);
}

ColumnForm take_form(Cursor *cursor, int32_t rows)
{
    const uint8_t *bytes = take_bytes(cursor, FORM_SIZE);
    if (!bytes)
        return (ColumnForm){0};
    ColumnForm form = {(int32_t)load_little(bytes, 4), (int32_t)load_little(bytes + 4, 4), bytes[8],
                       bytes[9], (uint16_t)load_little(bytes + 10, 2)};
    bool in_range = form.feature >= 0 && form.count > 0 && form.count <= rows &&
                    form.encoding <= ENCODING_DOUBLE && form.row_form <= ROWS_WIDE &&
                    form.values <= encoding_codes(form.encoding);
    bool full = form.count == rows && form.encoding != ENCODING_ONES;
    return cursor_require(cursor, in_range && (form.row_form != ROWS_ALL || full))
               ? form
               : (ColumnForm){0};
}

static void put_dictionary(BlockWriter *writer, ColumnForm form, const double *dictionary)
{
    for (int code = 0; code < form.values; code++)
        put_double(writer, dictionary[code]);
}

/* A piece at a time, with the zeros that a full layout needs. */
static void put_codes(BlockWriter *writer, ColumnForm form, const Codebook *book, Column column)
{
    enum { BATCH = 1024 };
    double spread[BATCH], codes[BATCH];
    for (int64_t first = 0, e = 0; first < form.count; first += BATCH) {
        int64_t count = min_int(BATCH, form.count - first);
        const double *values = form.count == column.count ? column.value + first : spread;
        if (values == spread)
            memset(spread, 0, sizeof spread);
        for (; values == spread && e < column.count && column.row[e] < first + BATCH; e++)
            spread[column.row[e] - first] = column.value[e];
        if (form.encoding == book->encoding)
            codebook_encode(book, values, count, codes);
        else /* a full column of ones */
            codes_clear_spare_bits(memset(codes, UINT8_MAX / 3, BATCH / 4), count);
        if (BYTE_ORDER != LITTLE_ENDIAN && form.encoding >= ENCODING_FLOAT)
            codes_swap_bytes(codes, count, (int)encoding_bytes(form.encoding, 1));
        put_bytes(writer, codes, encoding_bytes(form.encoding, count));
    }
}

static void put_banded_rows(BlockWriter *writer, Column column, int32_t rows)
{
    enum { BATCH = 1024 };
    for (int64_t band = 1, e = 0; band < band_count(rows); band++) {
        while (e < column.count && column.row[e] < band * BAND_ROWS)
            e++;
        put_whole(writer, (uint64_t)e, 4);
    }
    for (int64_t first = 0; first < column.count; first += BATCH) {
        uint16_t low[BATCH];
        int64_t count = min_int(BATCH, column.count - first);
        for (int64_t e = 0; e < count; e++)
            low[e] = htole16((uint16_t)column.row[first + e]);
        put_bytes(writer, low, count * (int64_t)sizeof *low);
    }
}

void put_column(BlockWriter *writer, ColumnForm form, const Codebook *book, Column column,
                int32_t rows)
{
    put_dictionary(writer, form, book->dictionary);
    put_codes(writer, form, book, column);
    if (form.row_form == ROWS_BANDED)
        put_banded_rows(writer, column, rows);
    for (int32_t e = 0; form.row_form == ROWS_WIDE && e < column.count; e++)
        put_whole(writer, (uint64_t)column.row[e], 4);
}

ColumnForm put_two_bit_column(BlockWriter *writer, const PackedColumn *column, int32_t feature)
{
    ColumnForm form =
        form_of(ENCODING_TWO_BIT, column->count, false, column->dictionary, feature, column->count);
    put_dictionary(writer, form, column->dictionary);
    put_bytes(writer, column->codes, encoding_bytes(ENCODING_TWO_BIT, column->count));
    return form;
}

typedef struct {
    int64_t dictionary, rows, end;
} RoomOffsets;

static inline RoomOffsets room_offsets(ColumnForm form, int32_t rows)
{
    RoomOffsets at = {.dictionary = (block_offsets(form, rows).end + 7) / 8 * 8};
    at.rows =
        at.dictionary + (form.values ? encoding_codes(form.encoding) : 0) * (int64_t)sizeof(double);
    at.end = at.rows + (form.row_form == ROWS_ALL ? 0 : form.count) * (int64_t)sizeof(int32_t);
    return at;
}

int64_t column_room(ColumnForm form, int32_t rows)
{
    return room_for(room_offsets(form, rows).end);
}

int64_t column_band_start(ColumnForm form, int32_t rows, const uint8_t *block, int64_t band)
{
    if (band == 0 || band == band_count(rows))
        return band ? form.count : 0;
    return (int64_t)load_little(block + block_offsets(form, rows).bands + 4 * (band - 1), 4);
}

static bool ascend_below(const int32_t *row, Range entries, int32_t rows)
{
    int wrong = 0;
#pragma omp simd reduction(| : wrong)
    for (int64_t e = entries.begin + 1; e < entries.end; e++)
        wrong |= row[e] <= row[e - 1];
    return entries.begin == entries.end ||
           (!wrong && row[entries.begin] >= 0 && row[entries.end - 1] < rows);
}

const char *column_unpack_rows(ColumnForm form, int32_t rows, uint8_t *room, Range bands)
{
    static const char WRONG[] = "has rows that are out of order or range";
    const uint8_t *stored = room + block_offsets(form, rows).rows;
    int32_t *row = (int32_t *)(room + room_offsets(form, rows).rows);
    if (form.row_form == ROWS_WIDE) {
        for (int64_t e = 0; e < form.count; e++)
            row[e] = (int32_t)load_little(stored + 4 * e, 4);
        return ascend_below(row, (Range){0, form.count}, rows) ? NULL : WRONG;
    }
    int64_t begin = column_band_start(form, rows, room, bands.begin);
    for (int64_t band = bands.begin, end; band < bands.end; band++, begin = end) {
        end = column_band_start(form, rows, room, band + 1);
        if (end < begin || end > form.count)
            return WRONG;
#pragma omp simd
        for (int64_t e = begin; e < end; e++)
            row[e] = (int32_t)(band * BAND_ROWS) + (stored[2 * e] | stored[2 * e + 1] << 8);
        if (!ascend_below(row, (Range){begin, end}, rows))
            return WRONG;
    }
    return NULL;
}

static const double *unpack_dictionary(ColumnForm form, const uint8_t *block, double *dictionary)
{
    for (int64_t code = 0; code < encoding_codes(form.encoding); code++)
        dictionary[code] = load_double(block + (code < form.values ? code * sizeof(double) : 0));
    return dictionary;
}

const char *column_unpack(ColumnForm form, int32_t rows, uint8_t *room, Range entries,
                          PackedColumn *view)
{
    RoomOffsets at = room_offsets(form, rows);
    *view =
        (PackedColumn){form.encoding, form.count, .codes = room + block_offsets(form, rows).codes};
    if (form.row_form != ROWS_ALL)
        view->row = (const int32_t *)(room + at.rows);
    if (entries.begin > 0)
        codes_keep_entries(view, entries);
    view->count = (int32_t)(entries.end - entries.begin);
    uint8_t *codes = (uint8_t *)view->codes;
    if (form.values)
        view->dictionary = unpack_dictionary(form, room, (double *)(room + at.dictionary));
    if (form.encoding == ENCODING_TWO_BIT)
        codes_clear_spare_bits(codes, view->count);
    if (BYTE_ORDER != LITTLE_ENDIAN && form.encoding >= ENCODING_FLOAT)
        codes_swap_bytes(codes, view->count, (int)encoding_bytes(form.encoding, 1));
    if (!codes_are_finite(view))
        return "has a value that is not finite";
    return view->row && codes_count_nonzeros(view) < view->count ? "lists a zero" : NULL;
}

const char *column_unpack_all(ColumnForm form, int32_t rows, uint8_t *room, PackedColumn *view)
{
    const char *wrong = form.row_form == ROWS_ALL
                            ? NULL
                            : column_unpack_rows(form, rows, room, (Range){0, band_count(rows)});
    return wrong ? wrong : column_unpack(form, rows, room, (Range){0, form.count}, view);
}
