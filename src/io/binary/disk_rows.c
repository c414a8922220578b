#include "io/binary/disk_rows.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/binary/codes.h"
#include "io/binary/load.h"
#include "linalg/pass/pass.h"

typedef struct {
    const int32_t *feature;
    ColumnVisitor *visit;
    void *context;
    int32_t *row;
    double *value;
    Arena *arena;
} Lister;

static bool list_column(Lister *lister, int32_t j, const PackedColumn *view, Error *error)
{
    if (!RESERVE(lister->arena, lister->row, view->count) ||
        !RESERVE(lister->arena, lister->value, view->count))
        return FAIL_MEMORY(error);
    return lister->visit(lister->context, listed(lister->feature, j),
                         codes_list_nonzeros(view, lister->row, lister->value), error);
}

static bool list_block(void *context, const ColumnBlock *block, Error *error)
{
    Lister *lister = context;
    for (int32_t s = 0; s < block->count; s++)
        if (!list_column(lister, block->first + s, &block->views[s], error))
            return false;
    return true;
}

bool disk_visit_columns(const DiskMatrix *disk, const int32_t *feature, ColumnVisitor *visit,
                        void *context, Error *error)
{
    SCOPED_ARENA(arena);
    Lister lister = {feature, visit, context, .arena = &arena};
    return pass_run(&(Pass){.matrix = disk, .visit = list_block, .context = &lister}, NULL, error);
}

static bool count_column(void *context, int32_t feature, Column column, Error *error)
{
    (void)error;
    Census *census = context;
    for (int32_t e = 0; e < column.count; e++)
        census->entries[column.row[e]]++;
    census->nonzeros += column.count;
    if (column.count > 0 && census->first_feature < 0)
        census->first_feature = feature;
    census->last_feature = column.count > 0 ? feature : census->last_feature;
    return true;
}

bool disk_take_census(const Dataset *dataset, Census *census, Arena *arena, Error *error)
{
    *census = (Census){ALLOC(arena, int32_t, dataset->x.rows), 0, -1, -1};
    return arena_ok(arena, error) &&
           disk_visit_columns(dataset->disk, dataset->feature, count_column, census, error) &&
           dataset_check_nonzeros(dataset, census->nonzeros, error);
}

typedef struct {
    Matrix rows;
    int64_t *next; /* in each row */
    const char *file;
} Block;

static bool spread_column(void *context, int32_t feature, Column column, Error *error)
{
    Block *block = context;
    for (int32_t e = 0; e < column.count; e++) {
        int64_t place = block->next[column.row[e]]++;
        if (place == block->rows.start[column.row[e] + 1])
            return FAIL_AT(error, block->file, 0, "the file changed while it was read");
        block->rows.row[place] = feature;
        block->rows.value[place] = column.value[e];
    }
    return true;
}

static bool fill_block(const Dataset *dataset, Range rows, Block *block, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    if (rows.end - rows.begin == disk->rows)
        return disk_visit_columns(disk, dataset->feature, spread_column, block, error);
    SCOPED_ARENA(arena);
    Lister lister = {dataset->feature, spread_column, block, .arena = &arena};
    char *room = NULL;
    for (int32_t j = 0; j < disk->columns; j++) {
        PackedColumn view;
        if (!RESERVE(&arena, room, disk->room(disk->file, j)))
            return FAIL_MEMORY(error);
        if (!disk_read_rows(disk, j, rows, room, &view, error) ||
            !list_column(&lister, j, &view, error))
            return false;
    }
    return true;
}

static bool visit_block(const Dataset *dataset, const Census *census, Range rows, int64_t entries,
                        RowsVisitor *visit, void *context, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t count = (int32_t)(rows.end - rows.begin);
    Block block = {.next = ALLOC(&arena, int64_t, count), .file = dataset->file};
    if (!matrix_new_sparse(&block.rows, dataset->schema.features, count, entries, &arena, error))
        return false;
    for (int32_t i = 0; i < count; i++) {
        block.next[i] = block.rows.start[i];
        block.rows.start[i + 1] = block.next[i] + census->entries[rows.begin + i];
    }
    return fill_block(dataset, rows, &block, error) &&
           visit(context, &block.rows, (int32_t)rows.begin, error);
}

bool disk_visit_rows(const Dataset *dataset, const Census *census, RowsVisitor *visit,
                     void *context, Error *error)
{
    /* A block takes a share of the memory. Beyond this size, fewer passes gain little. */
    enum { MEMORY_SHARE = 2, MOST_BYTES = 1 << 26, ENTRY_BYTES = 12, ROW_BYTES = 16 };
    int64_t most = (int64_t)min_real(memory_available() / MEMORY_SHARE, MOST_BYTES);
    for (Range rows = {0, 0}; rows.end < dataset->x.rows; rows.begin = rows.end) {
        int64_t entries = census->entries[rows.end++];
        while (rows.end < dataset->x.rows && (entries + census->entries[rows.end]) * ENTRY_BYTES +
                                                     (rows.end - rows.begin) * ROW_BYTES <=
                                                 most)
            entries += census->entries[rows.end++];
        if (!visit_block(dataset, census, rows, entries, visit, context, error))
            return false;
    }
    return true;
}
