#include "verify/disk/pass.h"

#include <omp.h>

#include "base/os/memory.h"
#include "base/sort.h"
#include "base/threads.h"

/* A block is read at once. It ends with a group, when it has this many bytes and a panel's columns,
 * or the most columns, or its share of the memory. */
enum { BLOCK_BYTES = 1 << 20, MOST_COLUMNS = 4096, SHARES_OF_MEMORY = 4, BLOCKS_AHEAD = 4 };

typedef struct {
    const Sketch *sketch;
    const Samples *samples;
    const int32_t *columns;
    int32_t *ascending,
        *place; /* each block's columns in the file's order, and their places in it */
    int32_t *start, blocks;
    int64_t room; /* of the largest */
} Blocks;

static bool ends_group(const Blocks *b, int32_t at, int32_t count)
{
    const int32_t *group = b->sketch->st->spec.groups, *feature = b->samples->feature;
    return !group || at + 1 == count ||
           group[listed(feature, b->columns[at])] != group[listed(feature, b->columns[at + 1])];
}

static bool cut_blocks(Blocks *b, int32_t count, double most_bytes, Arena *arena)
{
    const DiskMatrix *disk = b->samples->disk;
    int64_t room = 0;
    b->start = ALLOC(arena, int32_t, 1);
    for (int32_t at = 0; at < count && !arena->failed; at++) {
        int32_t length = at + 1 - b->start[b->blocks];
        room += disk->room(disk->file, b->columns[at]);
        bool full = (room >= BLOCK_BYTES && length >= PANEL_COLUMNS) || length >= MOST_COLUMNS ||
                    (double)room >= most_bytes;
        if ((full || at + 1 == count) && ends_group(b, at, count) &&
            RESERVE(arena, b->start, b->blocks + 2)) {
            b->start[++b->blocks] = at + 1;
            b->room = max_int(b->room, room);
            room = 0;
        }
    }
    return !arena->failed;
}

static bool sort_blocks(Blocks *b, int32_t count, Arena *arena)
{
    Scored *order = NULL;
    b->ascending = ALLOC(arena, int32_t, count);
    b->place = ALLOC(arena, int32_t, count);
    for (int32_t block = 0; block < b->blocks; block++) {
        int32_t first = b->start[block], length = b->start[block + 1] - first;
        if (arena->failed || !RESERVE(arena, order, length))
            return false;
        for (int32_t s = 0; s < length; s++)
            order[s] = (Scored){-(double)b->columns[first + s], s};
        sort_by_falling_score(order, length);
        for (int32_t s = 0; s < length; s++) {
            b->place[first + s] = order[s].index;
            b->ascending[first + s] = b->columns[first + order[s].index];
        }
    }
    return !arena->failed;
}

static void announce(const Blocks *b, int32_t block)
{
    const DiskMatrix *disk = b->samples->disk;
    if (disk->announce && block < b->blocks)
        disk->announce(disk->file, 0, b->ascending + b->start[block],
                       b->start[block + 1] - b->start[block]);
}

static bool test_block(const Blocks *b, int32_t block, void *room, double *excess, bool *failed,
                       Error *error)
{
    SCOPED_ARENA(arena);
    const DiskMatrix *disk = b->samples->disk;
    int32_t first = b->start[block], count = b->start[block + 1] - first;
    PackedColumn *views = ALLOC(&arena, PackedColumn, count);
    Column *columns = ALLOC(&arena, Column, count);
    int32_t *features = ALLOC(&arena, int32_t, count);
    if (!arena_ok(&arena, error) ||
        !disk->read(disk->file, 0, b->ascending + first, count, room, views, error))
        return false;
    for (int32_t s = 0; s < count; s++) {
        const PackedColumn *view = &views[s];
        columns[b->place[first + s]] =
            (Column){.value = view->encoding == ENCODING_DOUBLE ? view->codes : NULL,
                     .row = view->row,
                     .count = view->count,
                     .packed = view};
        features[s] = listed(b->samples->feature, b->columns[first + s]);
    }
    return sketch_test(b->sketch, columns, features, count, excess + first, failed, &arena) ||
           FAIL_MEMORY(error);
}

bool sketch_pass(const Sketch *sketch, const Samples *samples, const int32_t *columns,
                 int32_t count, double *excess, bool *failed, PassReport *report, Error *error)
{
    SCOPED_ARENA(arena);
    Blocks b = {sketch, samples, .columns = columns};
    int threads = threads_for((double)count * samples->rows);
    if (!cut_blocks(&b, count, memory_available() / SHARES_OF_MEMORY / threads, &arena) ||
        !sort_blocks(&b, count, &arena))
        return FAIL_MEMORY(error);
    threads = (int)clamp(memory_available() / 2 / (double)(b.room + 1), 1, threads);
    if (!memory_allows((double)b.room, "a block of columns", error))
        return false;
    char *rooms = ALLOC(&arena, char, (b.room * threads));
    if (!arena_ok(&arena, error))
        return false;
    int32_t first_failure = b.blocks;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (int32_t block = 0; block < b.blocks; block++) {
        int32_t failure;
#pragma omp atomic read
        failure = first_failure;
        if (failure < block)
            continue;
        Error own;
        int thread = omp_get_thread_num();
        announce(&b, block + BLOCKS_AHEAD * threads);
        if (!test_block(&b, block, rooms + b.room * thread, excess, failed, &own)) {
#pragma omp critical(sketch_pass)
            if (block < first_failure) {
                *error = own;
#pragma omp atomic write
                first_failure = block;
            }
        }
        if (report && thread == 0)
            report((double)b.start[block + 1] / count);
    }
    return first_failure == b.blocks;
}
