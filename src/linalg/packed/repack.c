#include "linalg/packed/repack.h"

#include "base/scalar.h"
#include "base/threads.h"
#include "linalg/packed/encode.h"
#include "linalg/packed/packed.h"

/* Packing must leave at most this share of the values' bytes. */
static const double MOST_LEFT = 0.55;

bool matrix_should_be_packed(const Matrix *x)
{
    enum { SAMPLED_COLUMNS = 64, SAMPLED_ENTRIES = 2048 };
    int64_t entries = matrix_entries(x);
    if (x->packed || !packing_pays(entries, x->columns, matrix_is_dense(x)))
        return false;
    Codebook book = {0};
    double left = 0;
    /* A column is drawn in proportion to its entries. */
    for (int32_t s = 0, j = 0; s < SAMPLED_COLUMNS; s++) {
        int64_t entry = entries * (2 * s + 1) / (2 * (int64_t)SAMPLED_COLUMNS);
        while ((x->start ? x->start[j + 1] : (j + INT64_C(1)) * x->rows) <= entry)
            j++;
        Column column = matrix_column(x, j);
        int64_t count = min_int(column.count, SAMPLED_ENTRIES);
        codebook_clear(&book);
        codebook_add(&book, column.value + (column.count - count) / 2, count);
        codebook_choose(&book, count, LAYOUT_FULL);
        left += (double)codebook_bytes(&book, count) / (double)(count * sizeof(double));
    }
    return left <= MOST_LEFT * SAMPLED_COLUMNS;
}

typedef struct {
    const Matrix *x;
    bool fill;
    PackedColumn *columns;
    struct {
        Arena arena;
        bool ok;
    } share[MAX_THREADS];
} Packing;

/* Sparse codes save memory but no time, so a small sparse matrix keeps only its ones packed. */
static bool unpack_if_faster(const Matrix *x, Column column, PackedColumn *packed, Arena *arena)
{
    if (!packed->row || packed->encoding == ENCODING_ONES || packed->encoding == ENCODING_DOUBLE ||
        matrix_entries(x) >= LARGE_SPARSE)
        return true;
    double *values = ALLOC(arena, double, column.count);
    for (int32_t e = 0; values && e < column.count; e++)
        values[e] = column_value(column, e);
    *packed = (PackedColumn){ENCODING_DOUBLE, column.count, column.row, values, NULL};
    return values;
}

static void pack_share(void *context, int part, int parts)
{
    Packing *job = context;
    SCOPED_ARENA(scratch);
    Error error;
    Arena *arena = &job->share[part].arena;
    Encoder *encoder = encoder_new(job->x->rows, &scratch, &error);
    bool ok = encoder;
    FOR_SHARE (j, 0, job->x->columns, part, parts) {
        Column column = matrix_column(job->x, j);
        PackedColumn *out = &job->columns[j];
        ok = ok && (job->fill ? encoder_pack(encoder, column, LAYOUT_FULL, out, arena, &error)
                              : encoder_pack_entries(encoder, column, out, arena, &error));
        ok = ok && unpack_if_faster(job->x, column, out, arena);
    }
    job->share[part].ok = ok;
}

static bool pack_columns(const Matrix *x, bool fill, PackedColumn *columns, Arena *arena,
                         Error *error)
{
    Packing job = {x, fill, .columns = columns};
    int parts = threads_for(4.0 * (double)matrix_entries(x));
    threads_run(pack_share, &job, parts);
    bool ok = true;
    for (int part = 0; part < parts; part++) {
        ok &= job.share[part].ok;
        arena_adopt(arena, &job.share[part].arena);
    }
    return ok || FAIL_MEMORY(error);
}

bool matrix_pack(const Matrix *x, bool may_fill, Matrix *packed, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    SCOPED_ARENA(codes);
    PackedColumn *columns = ALLOC(&scratch, PackedColumn, x->columns);
    bool dense = matrix_is_dense(x);
    if (!arena_ok(&scratch, error) || !pack_columns(x, false, columns, &codes, error))
        return false;
    if (!dense && may_fill && packed_prefers_dense(x->rows, columns, x->columns)) {
        dense = true;
        arena_free(&codes);
        if (!pack_columns(x, true, columns, &codes, error))
            return false;
    }
    arena_adopt(arena, &codes);
    return matrix_from_packed_as(packed, x->rows, columns, x->columns, dense, arena, error);
}

bool matrix_shrink(Matrix *x, bool may_fill, Arena *arena, Error *error)
{
    const Matrix doubles = *x;
    if (!matrix_should_be_packed(x))
        return true;
    if (!matrix_pack(&doubles, may_fill, x, arena, error))
        return false;
    arena_release(arena, doubles.value);
    arena_release(arena, doubles.start);
    if (matrix_is_dense(x))
        arena_release(arena, doubles.row);
    return true;
}
