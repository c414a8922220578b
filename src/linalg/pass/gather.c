#include "linalg/pass/gather.h"

#include "base/threads.h"

typedef struct {
    const DiskMatrix *disk;
    const int32_t *columns;
    int32_t count;
    char *room;
    PackedColumn *views;
    Error *errors; /* for each thread */
} Gather;

static int64_t room_between(const DiskMatrix *disk, const int32_t *columns, Range range)
{
    int64_t room = 0;
    for (int32_t s = (int32_t)range.begin; s < range.end; s++)
        room += disk->room(disk->file, listed(columns, s));
    return room;
}

int64_t gather_room(const DiskMatrix *disk, const int32_t *columns, int32_t count)
{
    return room_between(disk, columns, (Range){0, count});
}

static void read_part(void *context, int part, int parts)
{
    const Gather *job = context;
    const DiskMatrix *disk = job->disk;
    Range range = range_part(job->count, part, parts);
    int32_t first = job->columns ? 0 : (int32_t)range.begin;
    int32_t count = (int32_t)(range.end - range.begin);
    const int32_t *columns = job->columns ? job->columns + range.begin : NULL;
    if (count == 0)
        return;
    if (disk->announce && columns) /* scattered reads then overlap */
        disk->announce(disk->file, first, columns, count);
    char *room = job->room + room_between(disk, job->columns, (Range){0, range.begin});
    if (disk->read(disk->file, first, columns, count, room, job->views + range.begin,
                   &job->errors[part]))
        job->errors[part].kind = ERROR_NONE;
}

PackedColumn *gather_packed(const DiskMatrix *disk, const int32_t *columns, int32_t count,
                            Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int64_t room = gather_room(disk, columns, count);
    int parts = threads_for((double)room / 16);
    Gather job = {disk,
                  columns,
                  count,
                  ALLOC(arena, char, room),
                  ALLOC(arena, PackedColumn, count),
                  ALLOC(&scratch, Error, parts)};
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error))
        return NULL;
    threads_run(read_part, &job, parts);
    for (int part = 0; part < parts; part++)
        if (job.errors[part].kind != ERROR_NONE) {
            *error = job.errors[part];
            return NULL;
        }
    return job.views;
}

bool gather_matrix(Matrix *matrix, const DiskMatrix *disk, const int32_t *columns, int32_t count,
                   Arena *arena, Error *error)
{
    SCOPED_ARENA(codes);
    PackedColumn *views = gather_packed(disk, columns, count, &codes, error);
    if (!views || !matrix_from_packed(matrix, disk->rows, views, count, arena, error))
        return false;
    arena_release(&codes, views);
    if (matrix->packed) /* else it was expanded, and does not refer to them */
        arena_adopt(arena, &codes);
    return true;
}
