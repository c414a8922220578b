#include "linalg/packed/packed.h"

#include <string.h>

#include "base/os/uniform.h"
#include "base/scalar.h"
#include "linalg/packed/encode.h"

/* Fewer entries stay in the cache as doubles. A shorter sparse column is not worth its view. */
enum { PACKED_FROM = 1 << 17, LONG_COLUMN = 32 };

/* The zeros of a larger matrix are estimated from about so many entries. */
enum { SAMPLED_ENTRIES = 1 << 19 };

bool packing_pays(int64_t entries, int32_t columns, bool dense)
{
    return entries >= PACKED_FROM && (dense || entries >= (int64_t)LONG_COLUMN * columns);
}

/* From every `stride`-th entry, the first of which differs from column to column. */
static int64_t count_nonzeros(const PackedColumn *column, int64_t stride, int32_t j)
{
    int64_t nonzeros = 0;
    for (int64_t e = j % stride; e < column->count; e += stride)
        nonzeros += packed_value(column, e) != 0;
    return nonzeros * stride;
}

typedef struct {
    int64_t nonzeros, dense_bytes, sparse_bytes;
} Census;

static Census take_census(int32_t rows, const PackedColumn *columns, int32_t count)
{
    Census census = {0};
    int64_t stride = 1 + (int64_t)rows * count / SAMPLED_ENTRIES;
    for (int32_t j = 0; j < count; j++) {
        const PackedColumn *column = &columns[j];
        int64_t nonzeros =
            column->row && stride > 1 ? column->count : count_nonzeros(column, stride, j);
        Encoding with_zeros = (Encoding)max_int(column->encoding, ENCODING_TWO_BIT);
        census.nonzeros += nonzeros;
        census.dense_bytes += encoding_bytes(with_zeros, rows);
        census.sparse_bytes +=
            encoding_bytes(column->encoding, nonzeros) + nonzeros * (int64_t)sizeof(int32_t);
    }
    return census;
}

static bool is_better_dense(Census census, int64_t cells)
{
    return (cells > 0 && (double)census.nonzeros >= DENSE_FROM * (double)cells) ||
           (census.nonzeros >= LARGE_SPARSE && census.dense_bytes <= census.sparse_bytes);
}

bool packed_prefers_dense(int32_t rows, const PackedColumn *columns, int32_t count)
{
    return is_better_dense(take_census(rows, columns, count), (int64_t)rows * count);
}

static bool expand_dense(Matrix *matrix, const PackedColumn *columns, Arena *arena, Error *error)
{
    matrix->value = ALLOC(arena, double, matrix_entries(matrix));
    for (int64_t j = 0; matrix->value && j < matrix->columns; j++)
        for (int32_t e = 0; e < columns[j].count; e++)
            matrix->value[j * matrix->rows + listed(columns[j].row, e)] =
                packed_value(&columns[j], e);
    return arena_ok(arena, error);
}

static bool expand_sparse(Matrix *matrix, const PackedColumn *columns, Arena *arena, Error *error)
{
    int64_t nonzeros = 0, end = 0;
    for (int32_t j = 0; j < matrix->columns; j++)
        nonzeros += columns[j].row ? columns[j].count : count_nonzeros(&columns[j], 1, j);
    if (!matrix_new_sparse(matrix, matrix->rows, matrix->columns, nonzeros, arena, error))
        return false;
    for (int32_t j = 0; j < matrix->columns; j++) {
        for (int32_t e = 0; e < columns[j].count; e++) {
            double value = packed_value(&columns[j], e);
            if (value != 0) {
                matrix->row[end] = listed(columns[j].row, e);
                matrix->value[end++] = value;
            }
        }
        matrix->start[j + 1] = end;
    }
    return true;
}

bool matrix_from_packed(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                        Arena *arena, Error *error)
{
    Census census = take_census(rows, columns, count);
    int64_t cells = (int64_t)rows * count;
    bool dense = is_better_dense(census, cells);
    if (packing_pays(dense ? cells : census.nonzeros, count, dense))
        return matrix_from_packed_as(matrix, rows, columns, count, dense, arena, error);
    *matrix = (Matrix){.rows = rows, .columns = count};
    return (dense ? expand_dense : expand_sparse)(matrix, columns, arena, error);
}

static Column view_of(const PackedColumn *column, const double *ones)
{
    Column view = {.row = column->row, .count = column->count};
    if (column->encoding == ENCODING_DOUBLE) {
        view.value = column->codes;
    } else {
        view.value = column->encoding == ENCODING_ONES ? ones : NULL;
        view.packed = column;
    }
    return view;
}

/* Equal dictionaries become one, which then stays in the cache. `recent` has a few, by hash. */
enum { RECENT = 64 };

static void share_dictionary(PackedColumn *column, const double **recent)
{
    if (column->encoding != ENCODING_BYTE || !column->dictionary)
        return;
    uint64_t bits[MOST_CODES], hash = 0;
    memcpy(bits, column->dictionary, sizeof bits);
    for (int code = 0; code < MOST_CODES; code++)
        hash += bits[code];
    const double **known = &recent[(hash * 0x9e3779b97f4a7c15U >> 32) % RECENT];
    if (!*known || memcmp((const void *)*known, bits, sizeof bits) != 0)
        *known = column->dictionary;
    column->dictionary = *known;
}

bool matrix_from_packed_as(Matrix *matrix, int32_t rows, const PackedColumn *columns, int32_t count,
                           bool dense, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    PackedColumn *own = COPY(arena, PackedColumn, columns, count);
    Column *views = ALLOC(arena, Column, count);
    const double *ones = uniform_array(arena, rows, 1);
    const double *recent[RECENT] = {0};
    Encoder *encoder = encoder_new(rows, &scratch, error);
    *matrix = (Matrix){.rows = rows,
                       .columns = count,
                       .start = dense ? NULL : ALLOC(arena, int64_t, (int64_t)count + 1),
                       .packed = views};
    if (!encoder || !arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < count; j++) {
        bool suits = dense ? own[j].count == rows : own[j].row != NULL;
        if (!suits && !encoder_pack(encoder, view_of(&columns[j], ones),
                                    dense ? LAYOUT_FULL : LAYOUT_SPARSE, &own[j], arena, error))
            return false;
        if (dense)
            own[j].row = NULL;
        else
            matrix->start[j + 1] = matrix->start[j] + own[j].count;
        share_dictionary(&own[j], recent);
        views[j] = view_of(&own[j], ones);
    }
    return true;
}
