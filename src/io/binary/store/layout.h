/* The layout of a column store, which man/proxfit.5 specifies. Nothing here may change within a
 * version. */
#pragma once

#include <endian.h>
#include <string.h>

#include "io/types/dataset.h"
#include "linalg/packed/encoding.h"

enum { STORE_VERSION = 1, BYTE_ORDER_MARK = 0x01020304 };

/* In bytes. */
enum {
    MAGIC_SIZE = 8,
    HEADER_SIZE = 16,
    TRAILER_SIZE = 16,
    TAG_SIZE = 4,
    INDEX_ENTRY_SIZE = 12,
    FORM_SIZE = 12,
    PIECE_SIZE = 4096, /* that one checksum covers */
    CHECKSUM_SIZE = 4,
};

enum { BAND_ROWS = 1 << 16, ROWS_PER_BYTE = 4 /* of the file, at most */ };

/* In the section HEAD. */
enum {
    FLAG_BASE_STATED = 1 << 0,
    FLAG_TARGET_FIRST = 1 << 1,
    FLAG_NO_HEADER = 1 << 2,
    FLAG_TRANSPOSED = 1 << 3,
    FLAG_LABEL_WEIGHTS = 1 << 4,
};

_Static_assert(ENCODING_ONES == 0 && ENCODING_TWO_BIT == 1 && ENCODING_BYTE == 2 &&
                   ENCODING_FLOAT == 3 && ENCODING_DOUBLE == 4,
               "a store holds these numbers");
_Static_assert(FORMAT_LIBSVM == 1 && FORMAT_MATRIX_MARKET == 2 && FORMAT_CSV == 3 &&
                   FORMAT_TSV == 4 && FORMAT_NPY == 6 && FORMAT_BED == 7,
               "and these");
_Static_assert(MISSING_IMPUTE == 1 && MISSING_DROP == 2 && COLUMN_NUMBER == 0 && COLUMN_DATE == 1 &&
                   COLUMN_CATEGORY == 2 && ORDER_DAY_FIRST == 1 && ORDER_MONTH_FIRST == 2,
               "and these");

/* The fewest bytes of a store, by which a reader can tell a false count. Only the features of a
 * table's columns take memory though they are empty. */
static inline int64_t least_store_size(const Dataset *dataset, bool has_levels, int32_t features)
{
    bool table = has_levels || dataset_is_table(dataset);
    int64_t count = table && features > dataset->x.rows ? features : dataset->x.rows;
    return (count + ROWS_PER_BYTE - 1) / ROWS_PER_BYTE;
}

typedef enum { ROWS_ALL, ROWS_BANDED, ROWS_WIDE } RowForm;

typedef struct {
    int32_t feature, count;
    uint8_t encoding, row_form;
    uint16_t values; /* in its dictionary */
} ColumnForm;

/* Where the parts of a column's block begin. Its dictionary comes first. */
typedef struct {
    int64_t codes, bands, rows, checksums, end;
} BlockOffsets;

static inline int64_t band_count(int32_t rows)
{
    return (rows + INT64_C(1) * BAND_ROWS - 1) / BAND_ROWS;
}

static inline int64_t piece_count(int64_t length)
{
    return (length + PIECE_SIZE - 1) / PIECE_SIZE;
}

/* With its checksums. */
static inline int64_t block_size(int64_t length)
{
    return length + CHECKSUM_SIZE * piece_count(length);
}

static inline BlockOffsets block_offsets(ColumnForm form, int32_t rows)
{
    static const int64_t ROW_SIZES[] = {[ROWS_BANDED] = 2, [ROWS_WIDE] = 4};
    BlockOffsets at = {.codes = form.values * (int64_t)sizeof(double)};
    at.bands = at.codes + encoding_bytes(form.encoding, form.count);
    at.rows = at.bands + (form.row_form == ROWS_BANDED ? 4 * (band_count(rows) - 1) : 0);
    at.checksums = at.rows + ROW_SIZES[form.row_form] * form.count;
    at.end = block_size(at.checksums);
    return at;
}

/* A whole number of `size` bytes, the lowest first. */
static inline uint64_t load_little(const void *bytes, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, bytes, size);
    return le64toh(value);
}

static inline double load_double(const void *bytes)
{
    uint64_t bits = load_little(bytes, sizeof bits);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
