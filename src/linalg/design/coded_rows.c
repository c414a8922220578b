#include "linalg/design/coded_rows.h"

#include "base/scalar.h"
#include "base/threads.h"
#include "base/wide.h"
#include "base/work.h"

struct CodedRows {
    const Design *design;
    int32_t columns;
    Encoding encoding; /* the widest of the columns' */
    uint8_t *codes;
    int64_t pitch;
    const double **dictionary;    /* of each column */
    double *unit;                 /* 1 / scale */
    int32_t *others, other_count; /* columns without codes, which are read where they lie */
    double own_values[256];

    double *row;
    int32_t decoded; /* which row that is */
};

bool coded_rows_apply(const Design *design, int32_t columns)
{
    enum { COLUMNS_PER_OTHER = 8 }; /* each of which misses the cache in every row */
    if (!design->dense || !design_is_packed(design))
        return false;
    int32_t others = 0;
    for (int32_t j = 0; j < min_int(columns, design->features); j++) {
        Column column = design_column(design, j);
        others += column.count > 0 && !column_has_codes(column);
    }
    return others <= columns / COLUMNS_PER_OTHER;
}

static double transpose_share(const void *context, Range share)
{
    enum { BAND = 256 };
    const CodedRows *rows = context;
    for (int64_t top = share.begin; top < share.end; top += BAND)
        for (int32_t j = 0; j < rows->columns; j++) {
            Column column = design_column(rows->design, j);
            if (!column_has_codes(column))
                continue;
            const PackedColumn packed = *column.packed;
            const Encoding encoding = rows->encoding;
            uint8_t *out = rows->codes;
            for (int64_t i = top, end = min_int(top + BAND, share.end), pitch = rows->pitch;
                 i < end; i++)
                packed_set_code(encoding, out + i * pitch, j, packed_code(&packed, i));
        }
    return 0;
}

static void describe_columns(CodedRows *rows)
{
    for (int code = 0; code < COUNT_OF(rows->own_values); code++)
        rows->own_values[code] = code;
    for (int32_t j = 0; j < rows->columns; j++) {
        Column column = design_column(rows->design, j);
        bool coded = column_has_codes(column);
        rows->dictionary[j] =
            coded && column.packed->dictionary ? column.packed->dictionary : rows->own_values;
        rows->unit[j] = 1 / rows->design->scale[j];
        if (coded && column.packed->encoding == ENCODING_BYTE)
            rows->encoding = ENCODING_BYTE;
        if (!coded && column.count > 0)
            rows->others[rows->other_count++] = j;
    }
}

CodedRows *coded_rows_new(const Design *design, int32_t columns, Arena *arena, Error *error)
{
    CodedRows draft = {design,
                       columns,
                       ENCODING_TWO_BIT,
                       .dictionary = ALLOC(arena, const double *, columns),
                       .unit = ALLOC(arena, double, columns),
                       .others = ALLOC(arena, int32_t, columns),
                       .row = ALLOC(arena, double, columns),
                       .decoded = -1};
    CodedRows *rows = KEEP(arena, draft, error);
    if (!rows)
        return NULL;
    describe_columns(rows);
    rows->pitch = encoding_bytes(rows->encoding, columns);
    rows->codes = ALLOC(arena, uint8_t, rows->pitch * design->rows);
    if (!arena_ok(arena, error))
        return NULL;
    threads_sum(transpose_share, rows, design->rows, columns);
    work_add(WORK_ENTRIES, (int64_t)columns * design->rows);
    return rows;
}

static WIDE void decode_row(const CodedRows *rows, int32_t i)
{
    const uint8_t *codes = rows->codes + i * rows->pitch;
    const double *const *dictionary = rows->dictionary, *centre = rows->design->centre;
    const double *unit = rows->unit;
    double *restrict row = rows->row;
    int64_t columns = rows->columns;
    if (rows->encoding == ENCODING_BYTE)
#pragma GCC unroll 4
        for (int64_t j = 0; j < columns; j++)
            row[j] = dictionary[j][codes[j]];
    else
#pragma GCC unroll 4
        for (int64_t j = 0; j < columns; j++)
            row[j] = dictionary[j][two_bit_code(codes, j)];
    for (const int32_t *j = rows->others; j < rows->others + rows->other_count; j++)
        row[*j] = column_value(design_column(rows->design, *j), i);
#pragma omp simd
    for (int64_t j = 0; j < columns; j++)
        row[j] = (row[j] - centre[j]) * unit[j];
}

Column coded_rows_at(CodedRows *rows, int32_t i)
{
    if (i != rows->decoded)
        decode_row(rows, i);
    rows->decoded = i;
    return full_column(rows->row, rows->columns);
}

void coded_rows_prefetch(const CodedRows *rows, int32_t i)
{
    enum { LINE = 64, MOST = 16 * LINE };
    for (int64_t at = 0; at < min_int(rows->pitch, MOST); at += LINE)
        __builtin_prefetch(rows->codes + i * rows->pitch + at);
}
