#include "io/binary/load.h"

#include <inttypes.h>

#include "base/os/memory.h"
#include "io/binary/codes.h"
#include "linalg/pass/gather.h"
#include "linalg/pass/pass.h"

double dataset_load_bytes(const Dataset *dataset)
{
    const DiskMatrix *disk = dataset->disk;
    return disk ? (double)gather_room(disk, NULL, disk->columns) +
                      (double)disk->columns * (sizeof(PackedColumn) + sizeof(int32_t))
                : 0;
}

bool dataset_check_nonzeros(const Dataset *dataset, int64_t counted, Error *error)
{
    return dataset->nonzeros < 0 || dataset->nonzeros == counted ||
           FAIL_AT(error, dataset->file, 0,
                   "the store is damaged: it records %" PRId64 " non-zeros, but has %" PRId64,
                   dataset->nonzeros, counted);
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
    int64_t nonzeros = 0;
    for (int32_t j = 0; j < columns; j++) {
        if (feature[j] == 0)
            continue;
        nonzeros += feature[j];
        views[kept] = views[j];
        feature[kept++] = dataset->feature[j];
    }
    if (!dataset_check_nonzeros(dataset, nonzeros, error))
        return false;
    dataset->nonzeros = nonzeros;
    dataset->feature = feature;
    dataset->disk = NULL;
    return matrix_from_packed(&dataset->x, rows, views, kept, arena, error);
}

bool dataset_has_short_columns(const Dataset *dataset)
{
    enum { SPARSE_FROM = 16 }; /* zeros for each non-zero, at which no codes beat a list of rows */
    const DiskMatrix *disk = dataset->disk;
    return dataset->nonzeros >= 0 && !packing_pays(dataset->nonzeros, disk->columns, false) &&
           dataset->nonzeros < (int64_t)disk->rows * disk->columns / SPARSE_FROM;
}

typedef struct {
    Matrix *x;
    Range rows;
    Arena *arena;
    int64_t nonzeros; /* in all the rows */
    int32_t empty;
} Expansion;

static bool expand_block(void *context, const ColumnBlock *block, Error *error)
{
    Expansion *to = context;
    Matrix *x = to->x;
    int64_t end = x->start[block->first], most = end;
    for (int32_t s = 0; s < block->count; s++)
        most += block->views[s].count;
    if (!RESERVE(to->arena, x->row, most) || !RESERVE(to->arena, x->value, most))
        return FAIL_MEMORY(error);
    for (int32_t s = 0; s < block->count; s++) {
        Column all = codes_list_nonzeros(&block->views[s], x->row + end, x->value + end);
        for (int32_t e = 0; e < all.count; e++) {
            bool own = all.row[e] >= to->rows.begin && all.row[e] < to->rows.end;
            x->row[end] = all.row[e] - (int32_t)to->rows.begin;
            x->value[end] = all.value[e];
            end += own;
        }
        x->start[block->first + s + 1] = end;
        to->nonzeros += all.count;
        to->empty += all.count == 0;
    }
    return true;
}

bool dataset_expand_rows(Dataset *dataset, Range rows, Arena *arena, Error *error)
{
    enum { BLOCK_BYTES = 1 << 18 }; /* that stay in the cache */
    const DiskMatrix *disk = dataset->disk;
    int32_t count = (int32_t)(rows.end - rows.begin);
    int64_t expected = (int64_t)((double)dataset->nonzeros * count / disk->rows);
    Expansion to = {&dataset->x, rows, .arena = arena};
    Pass pass = {.matrix = disk, .visit = expand_block, .context = &to, .block_bytes = BLOCK_BYTES};
    if (!matrix_new_sparse(&dataset->x, count, disk->columns, expected, arena, error) ||
        !pass_run(&pass, NULL, error) || !dataset_check_nonzeros(dataset, to.nonzeros, error))
        return false;
    if (!(dataset->feature = COPY(arena, int32_t, dataset->feature, disk->columns)))
        return FAIL_MEMORY(error);
    dataset->nonzeros = matrix_entries(&dataset->x);
    dataset->disk = NULL;
    return to.empty == 0 ||
           FAIL_AT(error, dataset->file, 0, "the store is damaged: it lists an empty column");
}

bool dataset_load(Dataset *dataset, Arena *arena, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    if (!disk)
        return true;
    if (dataset_has_short_columns(dataset))
        return dataset_expand_rows(dataset, (Range){0, disk->rows}, arena, error);
    if (!memory_allows(dataset_load_bytes(dataset), dataset->file, error))
        return false;
    SCOPED_ARENA(read);
    PackedColumn *views = gather_packed(disk, NULL, disk->columns, &read, error);
    if (!views || !take_columns(dataset, views, disk->rows, arena, error))
        return false;
    arena_release(&read, views);
    if (dataset->x.packed) /* else it has been expanded */
        arena_adopt(arena, &read);
    return true;
}

bool disk_read_rows(const DiskMatrix *disk, int32_t j, Range rows, void *room, PackedColumn *view,
                    Error *error)
{
    if (disk->read_rows)
        return disk->read_rows(disk->file, j, (int32_t)rows.begin, (int32_t)rows.end, room, view,
                               error);
    if (!disk->read(disk->file, j, NULL, 1, room, view, error))
        return false;
    codes_keep_rows(view, rows);
    return true;
}

static bool copy_view(PackedColumn *view, Arena *arena, Error *error)
{
    view->codes = COPY(arena, char, view->codes, encoding_bytes(view->encoding, view->count));
    if (view->row)
        view->row = COPY(arena, int32_t, view->row, view->count);
    if (view->dictionary)
        view->dictionary = COPY(arena, double, view->dictionary, encoding_codes(view->encoding));
    return arena_ok(arena, error);
}

PackedColumn *disk_gather_rows(const DiskMatrix *disk, Range rows, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    char *room = NULL;
    PackedColumn *views = ALLOC(arena, PackedColumn, disk->columns);
    for (int32_t j = 0; views && j < disk->columns; j++) {
        RESERVE(&scratch, room, disk->room(disk->file, j));
        if (!arena_ok(&scratch, error) || !disk_read_rows(disk, j, rows, room, &views[j], error) ||
            !copy_view(&views[j], arena, error))
            return NULL;
    }
    return arena_ok(arena, error) ? views : NULL;
}
