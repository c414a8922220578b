#include "mpi/share.h"

#include "base/ranks.h"
#include "cli/process/report.h"
#include "io/binary/codes.h"
#include "io/binary/load.h"
#include "mpi/world.h"

/* A dropped row of the file counts for the rank that has the last kept row before it. */
static void narrow_places(Dataset *dataset, Range rows, int32_t all_rows)
{
    int32_t *place = dataset->row_in_file, in_file = all_rows + dataset->skipped_rows;
    if (!place)
        return;
    int32_t begin = world_rank() == 0 ? 0 : place[rows.begin];
    int32_t end = rows.end == all_rows ? in_file : place[rows.end];
    for (int64_t i = rows.begin; i < rows.end; i++)
        place[i - rows.begin] = place[i] - begin;
    dataset->skipped_rows = end - begin - (int32_t)(rows.end - rows.begin);
}

static void narrow_rows(Dataset *dataset, Range rows, int32_t all_rows)
{
    Values *targets = &dataset->targets;
    targets->value += rows.begin * targets->columns;
    targets->line += rows.begin * targets->columns;
    targets->rows = (int32_t)(rows.end - rows.begin);
    dataset->weights = dataset->weights ? dataset->weights + rows.begin : NULL;
    for (int32_t k = 0; k < dataset->side_count; k++)
        dataset->sides[k].cells += rows.begin;
    narrow_places(dataset, rows, all_rows);
}

static bool load_packed(Dataset *dataset, Range rows, Arena *arena, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    const PackedColumn *views = disk_gather_rows(disk, rows, arena, error);
    if (!world_agree(views, error))
        return false;
    int64_t nonzeros = 0;
    for (int32_t j = 0; j < disk->columns; j++)
        nonzeros += codes_count_nonzeros(&views[j]);
    double total = ranks_sum((double)nonzeros);
    if (!dataset_check_nonzeros(dataset, (int64_t)total, error))
        return false;
    dataset->nonzeros = nonzeros;
    dataset->disk = NULL;
    bool dense = total > 0 && total >= DENSE_FROM * disk->rows * disk->columns;
    return matrix_from_packed_as(&dataset->x, (int32_t)(rows.end - rows.begin), views,
                                 disk->columns, dense, arena, error);
}

bool share_rows(Dataset *dataset, Arena *arena, Error *error)
{
    const DiskMatrix *disk = dataset->disk;
    if (disk->rows < ranks_count())
        return FAIL(error, ERROR_USAGE, "%s has only %d rows; start fewer ranks", dataset->file,
                    disk->rows);
    Range rows = range_part(disk->rows, world_rank(), ranks_count());
    bool ok = dataset_has_short_columns(dataset) ? dataset_expand_rows(dataset, rows, arena, error)
                                                 : load_packed(dataset, rows, arena, error);
    report_stats("passes=%.3g", disk->passes(disk->file));
    narrow_rows(dataset, rows, disk->rows);
    dataset->digest = 0;
    return world_agree(ok, error);
}
