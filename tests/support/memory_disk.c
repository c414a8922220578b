#include "support/memory_disk.h"

#include <string.h>

static int64_t padded(int64_t bytes)
{
    return (bytes + 63) / 64 * 64;
}

static int64_t room_of(const void *file, int32_t j)
{
    const PackedColumn *column = &((const MemoryDisk *)file)->columns[j];
    return padded(encoding_bytes(column->encoding, column->count));
}

static bool read_columns(void *file, int32_t first, const int32_t *columns, int32_t count,
                         void *room, PackedColumn *views, Error *error)
{
    MemoryDisk *disk = file;
    char *next = room;
    for (int32_t s = 0; s < count; s++) {
        int32_t j = first + listed(columns, s);
        if (j == disk->damaged)
            return FAIL(error, ERROR_INPUT, "column %d is damaged", j);
        views[s] = disk->columns[j];
        int64_t bytes = encoding_bytes(views[s].encoding, views[s].count);
        if (bytes > 0)
            views[s].codes = memcpy(next, views[s].codes, (size_t)bytes);
        next += padded(bytes);
    }
    disk->columns_read += count;
    return true;
}

static double passes_over(const void *file)
{
    const MemoryDisk *disk = file;
    return (double)disk->columns_read / disk->matrix.columns;
}

void memory_disk_init(MemoryDisk *disk, int32_t rows, const PackedColumn *columns, int32_t count)
{
    *disk = (MemoryDisk){.matrix = {.rows = rows,
                                    .columns = count,
                                    .file = disk,
                                    .room = room_of,
                                    .read = read_columns,
                                    .passes = passes_over},
                         .columns = columns,
                         .damaged = -1};
}
