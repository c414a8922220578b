/* The entries are scattered as bytes of one dictionary, and each column is then packed from those.
 */
#include "io/parse/coded.h"

#include "io/parse/scatter.h"
#include "linalg/packed/packed.h"
#include "linalg/packed/repack.h"

/* Numbers the values of all chunks. False where they are too many. */
static bool number_values(const Chunks *chunks, Codebook *book)
{
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        if (chunk->value)
            codebook_add(book, chunk->value, chunk->count);
        else
            codebook_add(book, chunk->dictionary, chunk->codes);
        if (book->distinct >= MOST_CODES)
            return false;
    }
    codebook_choose_numbers(book);
    return true;
}

static int64_t count_nonzeros(const uint8_t *code, int64_t count)
{
    int64_t nonzeros = 0;
#pragma omp simd reduction(+ : nonzeros)
    for (int64_t e = 0; e < count; e++)
        nonzeros += code[e] != 0;
    return nonzeros;
}

static bool rows_ascend(const Matrix *x, const int32_t *row)
{
    bool ascend = true;
    for (int32_t j = 0; j < x->columns; j++)
        for (int64_t e = x->start[j] + 1; e < x->start[j + 1]; e++)
            ascend &= row[e - 1] < row[e];
    return ascend;
}

static bool pack(Destination bytes, Dataset *dataset, Arena *scratch, Arena *arena, Error *error)
{
    Matrix *x = &dataset->x, staged;
    int64_t *start = x->start;
    PackedColumn *columns = ALLOC(scratch, PackedColumn, x->columns);
    for (int64_t j = 0; columns && j < x->columns; j++) {
        int64_t first = bytes.row ? start[j] : j * x->rows;
        columns[j] = (PackedColumn){
            ENCODING_BYTE, bytes.row ? (int32_t)(start[j + 1] - first) : x->rows,
            bytes.row ? bytes.row + first : NULL, bytes.code + first, bytes.book->dictionary};
    }
    if (!arena_ok(scratch, error) ||
        !matrix_from_packed_as(&staged, x->rows, columns, x->columns, !bytes.row, scratch, error) ||
        !matrix_pack(&staged, true, x, arena, error))
        return false;
    arena_release(arena, start);
    return true;
}

bool assemble_coded(const Counters *counters, bool sorted, bool dense, Dataset *dataset, bool *done,
                    Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Matrix *x = &dataset->x;
    int64_t count = dense ? (int64_t)x->rows * x->columns : dataset->nonzeros;
    Codebook book = {0};
    if (!packing_pays(count, x->columns, dense) || !number_values(counters->chunks, &book))
        return true;
    Counters own = *counters;
    own.slots = COPY(&scratch, int64_t, counters->slots, (int64_t)own.parts * own.width);
    Destination bytes = {.book = &book};
    if (!arena_ok(&scratch, error) ||
        !destination_allocate(&bytes, count, dense, dataset->file, arena, error))
        return false;
    if (dense)
        counters_lay_out_dense(&own, dataset);
    scatter_entries(&own, bytes);
    *done = sorted || (count_nonzeros(bytes.code, count) == dataset->nonzeros &&
                       (dense || rows_ascend(x, bytes.row)));
    if (*done) {
        chunks_free(counters->chunks);
        if (!pack(bytes, dataset, &scratch, arena, error))
            return false;
    }
    arena_release(arena, bytes.code);
    if (!*done || matrix_is_dense(x))
        arena_release(arena, bytes.row);
    return true;
}
