/* A NumPy array as a matrix on disk. The file is a list of bands of rows, and a band holds its part
 * of one column after another. In Fortran order there is one band. In C order each row is one, so
 * that reading any column takes a pass, unless the array is first rewritten with taller bands. */
#include "io/binary/npy.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/binary/codes.h"
#include "io/binary/npy_items.h"
#include "io/binary/raw.h"
#include "io/stream/temporary.h"
#include "io/types/sources.h"

/* Bands are read through a buffer of about this size, which should stay in the cache. */
enum { BUFFER_BYTES = 1 << 19 };

typedef struct {
    BinaryFile *file;
    NpyHeader header; /* with the rows and columns of the matrix */
    bool transposed;
    int32_t band_rows;
} Array;

static int64_t room(const void *context, int32_t j)
{
    (void)j;
    const Array *array = context;
    return npy_room(&array->header, array->header.rows);
}

/* Of the first item of a band's part of column j. */
static int64_t offset_of(const Array *array, int64_t first_row, int64_t j)
{
    const NpyHeader *header = &array->header;
    int64_t height = min_int(array->band_rows, header->rows - first_row);
    return header->offset + (first_row * header->columns + j * height) * header->size;
}

/* The listed columns go `pitch` apart, each with the items of these rows. */
typedef struct {
    Range rows; /* whole bands */
    int32_t first, count;
    const int32_t *columns;
    char *to;
    int64_t pitch;
} Request;

static bool read_bands(const Array *array, Request request, Error *error)
{
    enum { BATCH = 512 };
    int64_t size = array->header.size;
    for (int64_t row = request.rows.begin; row < request.rows.end; row += array->band_rows) {
        int64_t height = min_int(array->band_rows, request.rows.end - row);
        for (int32_t s = 0, run; s < request.count; s += run) {
            struct iovec parts[BATCH];
            run =
                run_length(request.columns, s, (int32_t)min_int(request.count, (int64_t)s + BATCH));
            for (int32_t k = 0; k < run; k++)
                parts[k] = (struct iovec){request.to + (s + k) * request.pitch +
                                              (row - request.rows.begin) * size,
                                          (size_t)(height * size)};
            int64_t offset = offset_of(array, row, request.first + listed(request.columns, s));
            if (!binary_file_scatter(array->file, offset, parts, run, error))
                return false;
        }
    }
    return true;
}

static inline void copy_strided(char *to, const char *from, int64_t stride, int64_t count,
                                size_t size)
{
    for (int64_t i = 0; i < count; i++)
        memcpy(to + i * size, from + i * stride, size);
}

/* With a constant size, each copy is one move. */
static void copy_column(char *to, const char *from, int64_t stride, int64_t count, int size)
{
    if (size == 1)
        copy_strided(to, from, stride, count, 1);
    else if (size == 4)
        copy_strided(to, from, stride, count, 4);
    else if (size == 8)
        copy_strided(to, from, stride, count, 8);
    else
        copy_strided(to, from, stride, count, (size_t)size);
}

/* Takes several rows at a time. Of long ones it reads only the span of the columns. */
static bool read_by_rows(const Array *array, Request request, Error *error)
{
    enum { LEAST_ROWS = 8, SHORT_ROW = 4096 };
    SCOPED_ARENA(arena);
    int64_t size = array->header.size, row_bytes = size * array->header.columns;
    int64_t low = request.first + listed(request.columns, 0);
    int64_t span = size * (request.first + listed(request.columns, request.count - 1) + 1 - low);
    bool whole = row_bytes - span < SHORT_ROW;
    int64_t stride = whole ? row_bytes : span;
    int64_t most = min_int(max_int(BUFFER_BYTES / stride, LEAST_ROWS), array->header.rows);
    char *buffer = ALLOC(&arena, char, (most * stride));
    if (!buffer)
        return FAIL_MEMORY(error);
    for (int64_t row = request.rows.begin, height; row < request.rows.end; row += height) {
        height = min_int(most, request.rows.end - row);
        for (int64_t i = 0; i < (whole ? 1 : height); i++)
            if (!binary_file_read(array->file, offset_of(array, row + i, low), buffer + i * stride,
                                  (whole ? (height - 1) * stride : 0) + span, error))
                return false;
        for (int32_t s = 0; s < request.count; s++)
            copy_column(request.to + s * request.pitch + (row - request.rows.begin) * size,
                        buffer + (request.first + listed(request.columns, s) - low) * size, stride,
                        height, (int)size);
    }
    return true;
}

static bool is_by_rows(const Array *array)
{
    return array->band_rows == 1 && array->header.rows > 1;
}

static bool read_items(const Array *array, Request request, Error *error)
{
    return (request.count == 0 ||
            (is_by_rows(array) ? read_by_rows : read_bands)(array, request, error)) &&
           binary_file_unchanged(array->file, error);
}

static void refuse_item(const Array *array, int32_t row, int32_t column, const char *what,
                        Error *error)
{
    error_set_at(error, array->file->name, 0, "row %d, column %d (counting from 1) is %s",
                 (array->transposed ? column : row) + 1, (array->transposed ? row : column) + 1,
                 what);
}

static void refuse_gap(const void *array, int32_t row, int32_t column, Error *error)
{
    refuse_item(array, row, column, "NaN, a missing value", error);
}

static bool check_no_infinity(const Array *array, int32_t j, const PackedColumn *view, Error *error)
{
    bool finite = array->header.kind != 'f' || codes_are_finite(view);
    for (int32_t i = 0; !finite && i < view->count; i++) {
        if (isinf(packed_value(view, i))) {
            refuse_item(array, i, j, "not a finite number", error);
            return false;
        }
    }
    return true;
}

static bool read_columns(void *context, int32_t first, const int32_t *columns, int32_t count,
                         void *space, PackedColumn *views, Error *error)
{
    const Array *array = context;
    int32_t rows = array->header.rows;
    Request request = {{0, rows}, first, count, columns, space, room(array, 0)};
    if (!read_items(array, request, error))
        return false;
    for (int32_t s = 0; s < count; s++) {
        views[s] = npy_convert(&array->header, request.to + s * request.pitch, rows);
        if (!check_no_infinity(array, first + listed(columns, s), &views[s], error))
            return false;
    }
    return true;
}

static double passes(const void *array)
{
    return binary_file_passes(((const Array *)array)->file);
}

static void announce(const void *context, int32_t first, const int32_t *columns, int32_t count)
{
    const Array *array = context;
    for (int32_t s = 0, run; array->band_rows >= array->header.rows && s < count; s += run) {
        run = run_length(columns, s, count);
        binary_file_announce(array->file, offset_of(array, 0, first + listed(columns, s)),
                             (int64_t)run * array->header.rows * array->header.size);
    }
}

/* Rewrites an array in C order to a temporary file, in bands of about `bytes`. */
static bool make_bands(Array *array, double bytes, const char *folder, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const NpyHeader *header = &array->header;
    int64_t row_bytes = (int64_t)header->size * header->columns;
    int32_t band_rows = (int32_t)clamp(bytes / (double)row_bytes, 2, header->rows);
    char *band = ALLOC(&scratch, char, (band_rows * row_bytes));
    Temporary *copy = arena_ok(&scratch, error) ? temporary_open(folder, &scratch, error) : NULL;
    for (int64_t row = 0, height; copy && row < header->rows; row += height) {
        height = min_int(band_rows, header->rows - row);
        Request request = {{row, row + height},  0, header->columns, NULL, band,
                           height * header->size};
        if (!read_items(array, request, error) ||
            !temporary_append(copy, band, (size_t)(height * row_bytes), error))
            return false;
    }
    array->band_rows = band_rows;
    array->header.offset = 0;
    return copy &&
           (array->file = binary_file_adopt(copy->descriptor, array->file->name, arena, error));
}

/* As for Matrix Market, data for a model of transposed data is transposed too, unless only its
 * columns suit the model. */
static bool has_features_in_rows(const NpyHeader *header, const ReadOptions *options)
{
    int32_t wanted = options->schema ? sources_count(options->schema) : 0;
    return options->transpose || (options->schema && options->schema->transposed &&
                                  (header->rows == wanted || header->columns != wanted));
}

static Array array_of(BinaryFile *file, NpyHeader header, bool transposed)
{
    Array array = {file, header, transposed, 1};
    if (transposed) {
        array.header.rows = header.columns;
        array.header.columns = header.rows;
    }
    if (header.fortran_order != transposed || array.header.columns == 1)
        array.band_rows = (int32_t)max_int(array.header.rows, 1);
    return array;
}

bool npy_open(RawData *raw, BinaryFile *file, const Reading *reading, Dataset *dataset, Arena *open,
              Error *error)
{
    const double share = 1.0 / 4, most_band_bytes = 1 << 26;
    const ReadOptions *options = reading->options;
    NpyHeader header;
    if (!npy_read_header(file, &header, error))
        return false;
    Array array = array_of(file, header, has_features_in_rows(&header, options));
    if (array.header.rows == 0)
        array.header.columns = options->schema ? sources_count(options->schema) : 0;
    else if (array.header.columns == 0)
        return FAIL_AT(error, dataset->file, 0, "the array has no columns");
    if (options->temporary && is_by_rows(&array) &&
        !make_bands(&array, min_real(share * memory_available(), most_band_bytes),
                    options->temporary, open, error))
        return false;
    *raw = (RawData){.matrix = {array.header.rows, array.header.columns, KEEP(open, array, error),
                                room, read_columns, passes, .announce = announce,
                                .by_rows = is_by_rows(&array)},
                     .schema = {array.header.columns, 1, .transposed = array.transposed},
                     .refuse_gap = refuse_gap,
                     .encoding = npy_encoding(&header)};
    return raw->matrix.file;
}

bool npy_read_values(Stream *stream, ValuesWanted wanted, Values *values, Arena *arena,
                     Error *error)
{
    SCOPED_ARENA(scratch);
    BinaryFile *file = binary_file_open(stream, NULL, &scratch, error);
    NpyHeader header;
    if (!file || !npy_read_header(file, &header, error) ||
        !values_fit(header.rows, header.columns, wanted, file->name, error) ||
        !values_allocate(values, file->name, header.rows, header.columns, arena, error))
        return false;
    Array array = array_of(file, header, false);
    Request request = {{0, header.rows}, .count = header.columns, .pitch = room(&array, 0)};
    request.to = ALLOC(&scratch, char, (header.columns * request.pitch));
    if (!arena_ok(&scratch, error) || !read_items(&array, request, error))
        return false;
    for (int32_t k = 0; k < header.columns; k++) {
        PackedColumn view = npy_convert(&header, request.to + k * request.pitch, header.rows);
        for (int32_t i = 0; i < header.rows; i++) {
            double value = values->value[(int64_t)i * header.columns + k] = packed_value(&view, i);
            values->line[(int64_t)i * header.columns + k] = i + 1;
            if (isnan(value) || (isinf(value) && wanted.kind != VALUES_EXTENDED)) {
                refuse_item(&array, i, k,
                            isnan(value) ? "NaN, a missing value" : "not a finite number", error);
                return false;
            }
        }
    }
    return true;
}
