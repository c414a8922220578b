#include "io/binary/load.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/binary/codes.h"
#include "io/binary/file.h"
#include "linalg/pass/gather.h"

double dataset_load_bytes(const Dataset *dataset)
{
    const DiskMatrix *disk = dataset->disk;
    return disk ? (double)gather_room(disk, NULL, disk->columns) +
                      (double)disk->columns * (sizeof(PackedColumn) + sizeof(int32_t))
                : 0;
}

/* Leaves out the empty columns. */
static bool take_columns(Dataset *dataset, PackedColumn *views, int32_t rows, Arena *arena,
                         Error *error)
{
    int32_t columns = dataset->disk->columns, kept = 0;
    int32_t *feature = ALLOC(arena, int32_t, columns + INT64_C(1)); /* at first, the non-zeros */
    if (!feature)
        return FAIL_MEMORY(error);
#pragma omp parallel for num_threads(threads_for((double)rows *columns / 16))
    for (int32_t j = 0; j < columns; j++)
        feature[j] = (int32_t)codes_count_nonzeros(&views[j]);
    dataset->nonzeros = 0;
    for (int32_t j = 0; j < columns; j++) {
        if (feature[j] == 0)
            continue;
        dataset->nonzeros += feature[j];
        views[kept] = views[j];
        feature[kept++] = dataset->feature[j];
    }
    dataset->feature = feature;
    dataset->disk = NULL;
    bool ok = matrix_from_packed(&dataset->x, rows, views, kept, arena, error);
    arena_release(arena, views);
    return ok;
}

bool dataset_load(Dataset *dataset, Arena *arena, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    if (!disk)
        return true;
    if (!memory_allows(dataset_load_bytes(dataset), dataset->file, error))
        return false;
    PackedColumn *views = gather_packed(disk, NULL, disk->columns, arena, error);
    return views && take_columns(dataset, views, disk->rows, arena, error);
}

/* The first entry in this row or a later one. */
static int64_t entry_from(const PackedColumn *column, int64_t row)
{
    if (!column->row)
        return min_int(row, column->count);
    int64_t low = 0, high = column->count;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (column->row[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Replaces a view by a copy of these rows, numbered from 0, in one block of the arena. */
static bool copy_rows(PackedColumn *view, Range rows, Arena *arena, Error *error)
{
    Range entries = {entry_from(view, rows.begin), entry_from(view, rows.end)};
    int64_t count = entries.end - entries.begin;
    int64_t values = view->dictionary ? encoding_codes(view->encoding) : 0;
    int64_t code_words = (encoding_bytes(view->encoding, count) + 7) / 8;
    if (count == 0) {
        *view = (PackedColumn){ENCODING_ONES};
        return true;
    }
    double *block = ALLOC(arena, double, code_words + values + (view->row ? (count + 1) / 2 : 0));
    if (!block)
        return FAIL_MEMORY(error);
    view->count = codes_select(view, &entries, 1, block);
    view->codes = block;
    if (view->dictionary)
        view->dictionary = memcpy(block + code_words, view->dictionary, values * sizeof(double));
    int32_t *row = view->row ? (int32_t *)(block + code_words + values) : NULL;
    for (int64_t e = 0; row && e < count; e++)
        row[e] = view->row[entries.begin + e] - (int32_t)rows.begin;
    view->row = row;
    return true;
}

bool dataset_load_rows(Dataset *dataset, Range rows, Arena *arena, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    dataset->digest = 0;
    if (rows.end - rows.begin == disk->rows)
        return dataset_load(dataset, arena, error);
    SCOPED_ARENA(scratch);
    char *room = NULL;
    PackedColumn *views = ALLOC(arena, PackedColumn, disk->columns);
    for (int32_t j = 0; views && j < disk->columns; j++) {
        if (!RESERVE(&scratch, room, disk->room(disk->file, j)))
            return FAIL_MEMORY(error);
        bool ok = disk->read_rows ? disk->read_rows(disk->file, j, (int32_t)rows.begin,
                                                    (int32_t)rows.end, room, &views[j], error)
                                  : disk->read(disk->file, j, NULL, 1, room, &views[j], error);
        if (!ok || !copy_rows(&views[j], rows, arena, error))
            return false;
    }
    return arena_ok(arena, error) &&
           take_columns(dataset, views, (int32_t)(rows.end - rows.begin), arena, error);
}
