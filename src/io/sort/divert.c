#include "io/sort/divert.h"

#include "io/binary/disk_rows.h"

bool divert_chunk(void *sorter, const Chunk *chunk, Error *error)
{
    for (int64_t e = 0, i = 0; e < chunk->count; e++) {
        while (!chunk->row && e == chunk->row_end[i])
            i++;
        int32_t row = chunk->row ? chunk->row[e] : (int32_t)(chunk->first_row + i);
        if (chunk->column[e] >= 0 &&
            !sorter_add(sorter, chunk->column[e], row, chunk->value[e], error))
            return false;
    }
    return true;
}

static bool add_column(void *sorter, int32_t feature, Column column, Error *error)
{
    for (int32_t e = 0; e < column.count; e++)
        if (!sorter_add(sorter, feature, column.row[e], column.value[e], error))
            return false;
    return true;
}

static bool add_as_row(void *sorter, int32_t feature, Column column, Error *error)
{
    for (int32_t e = 0; e < column.count; e++)
        if (!sorter_add(sorter, column.row[e], feature, column.value[e], error))
            return false;
    return true;
}

bool divert_disk(Sorter *sorter, const struct DiskMatrix *disk, const int32_t *feature,
                 bool transpose, Error *error)
{
    return disk_visit_columns(disk, feature, transpose ? add_as_row : add_column, sorter, error);
}

bool divert_finish(Sorter *sorter, int64_t rows, int32_t base, Listing listing, Dataset *dataset,
                   Arena *arena, Error *error)
{
    if (!sorter_end_file(sorter, dataset->file, rows, listing == LISTING_MIRRORED, &dataset->runs,
                         error))
        return false;
    sorter_shift(sorter, dataset->runs, -base);
    dataset->sorter = sorter;
    dataset->nonzeros = 0;
    dataset->x = (Matrix){.rows = (int32_t)rows};
    dataset->feature = ALLOC(arena, int32_t, 1);
    return arena_ok(arena, error);
}
