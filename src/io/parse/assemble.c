/* A parallel counting sort by column: count each column's entries, then scatter them. */
#include "io/parse/assemble.h"

#include "base/scalar.h"
#include "base/threads.h"
#include "io/parse/coded.h"
#include "io/parse/scatter.h"
#include "linalg/packed/repack.h"

static bool is_dense_enough(const Dataset *dataset)
{
    return dataset->nonzeros > 0 &&
           (double)dataset->nonzeros >= DENSE_FROM * dataset->x.rows * dataset->x.columns;
}

static bool allocate_doubles(Dataset *dataset, bool dense, Arena *arena, Error *error)
{
    Matrix *x = &dataset->x;
    Destination to = {0};
    int64_t count = dense ? (int64_t)x->rows * x->columns : dataset->nonzeros;
    if (!destination_allocate(&to, count, dense, dataset->file, arena, error))
        return false;
    x->value = to.value;
    x->row = to.row;
    x->start = dense ? NULL : x->start;
    return true;
}

static bool make_dense(Dataset *dataset, Arena *arena, Error *error)
{
    const Matrix sparse = dataset->x;
    if (!allocate_doubles(dataset, true, arena, error))
        return false;
#pragma omp parallel for num_threads(threads_for((double)dataset->nonzeros))
    for (int32_t j = 0; j < sparse.columns; j++)
        for (int64_t e = sparse.start[j]; e < sparse.start[j + 1]; e++)
            dataset->x.value[(int64_t)j * sparse.rows + sparse.row[e]] = sparse.value[e];
    arena_release(arena, sparse.row);
    arena_release(arena, sparse.value);
    return true;
}

static bool drops_nonzeros(const Chunks *chunks, Assembly assembly)
{
    if (chunks->least >= assembly.base && chunks->greatest - assembly.base < assembly.features)
        return false;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t e = 0; e < chunk->count; e++)
            if (chunk_column(chunk, e) >= 0 && chunk_value(chunk, e) != 0 &&
                (uint32_t)(chunk_column(chunk, e) - assembly.base) >= (uint32_t)assembly.features)
                return true;
    return false;
}

static bool assemble_doubles(Counters *counters, Assembly assembly, Dataset *dataset, Arena *arena,
                             Error *error)
{
    bool sorted = assembly.listing == LISTING_SORTED;
    bool dense = sorted && !assembly.sparse && is_dense_enough(dataset);
    if (dense)
        counters_lay_out_dense(counters, dataset);
    if (!allocate_doubles(dataset, dense, arena, error))
        return false;
    scatter_entries(counters, (Destination){.row = dataset->x.row, .value = dataset->x.value});
    if (!sorted)
        counters_restore_columns(counters);
    arena_free(&counters->arena);
    if (!sorted && !sum_duplicates(dataset, assembly.listing, counters->chunks, error))
        return false;
    chunks_free(counters->chunks);
    if (assembly.sparse)
        return true;
    return (sorted || !is_dense_enough(dataset) || make_dense(dataset, arena, error)) &&
           matrix_shrink(&dataset->x, true, arena, error);
}

bool chunks_assemble(Chunks *chunks, Assembly assembly, Dataset *dataset, Arena *arena,
                     Error *error)
{
    int64_t width = min_int((int64_t)chunks->greatest + 1 - assembly.base, assembly.features);
    Counters counters = {
        .chunks = chunks, .base = (uint32_t)assembly.base, .width = (uint32_t)max_int(width, 0)};
    dataset->x = (Matrix){.rows = assembly.rows};
    dataset->dropped = drops_nonzeros(chunks, assembly);
    bool done = false;
    bool ok = counters_lay_out(&counters, dataset, arena, error) &&
              (assembly.sparse ||
               assemble_coded(&counters, assembly.listing == LISTING_SORTED,
                              is_dense_enough(dataset), dataset, &done, arena, error)) &&
              (done || assemble_doubles(&counters, assembly, dataset, arena, error));
    arena_free(&counters.arena);
    chunks_free(chunks);
    return ok;
}
