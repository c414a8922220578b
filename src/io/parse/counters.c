#include "io/parse/counters.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "io/parse/sort.h"

/* The counters take at most SLOTS_PER_ENTRY slots for each entry, plus FREE_SLOTS. More would allow
 * more threads and less renumbering, but take more memory. */
enum { SLOTS_PER_ENTRY = 2, FREE_SLOTS = 1 << 12 };

static int32_t position_in(const int32_t *sorted, int32_t count, int32_t wanted)
{
    int32_t low = 0;
    for (; count > 1; count -= count / 2)
        low += sorted[low + count / 2] <= wanted ? count / 2 : 0;
    return low;
}

static int32_t *distinct_features(Counters *counters, int32_t *distinct)
{
    const Chunks *chunks = counters->chunks;
    Keyed *items = ALLOC(&counters->arena, Keyed, 2 * chunks->entries);
    int32_t *feature = ALLOC(&counters->arena, int32_t, chunks->entries);
    if (!items || !feature)
        return NULL;
    int64_t count = 0;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t e = 0; e < chunk->count; e++)
            if ((uint32_t)chunk_column(chunk, e) - counters->base < counters->width)
                items[count++].key = chunk_column(chunk, e) - (int32_t)counters->base;
    const Keyed *sorted = sort_by_key(items, items + count, count);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || sorted[i].key != sorted[i - 1].key)
            feature[(*distinct)++] = sorted[i].key;
    arena_release(&counters->arena, items);
    return feature;
}

/* Renumbers the columns consecutively, so that memory grows with the entries and not with the
 * largest index. */
static bool close_gaps(Counters *counters, Error *error)
{
    double each = 2 * sizeof(Keyed) + sizeof(int32_t);
    if (!memory_allows(each * (double)counters->chunks->entries, counters->chunks->file, error))
        return false;
    int32_t distinct = 0;
    if (!(counters->feature = distinct_features(counters, &distinct)))
        return FAIL_MEMORY(error);
#pragma omp parallel for num_threads(threads_for((double)counters->chunks->entries))
    for (int64_t i = 0; i < counters->chunks->count; i++) {
        const Chunk *chunk = &counters->chunks->chunk[i];
        for (int64_t e = 0; e < chunk->count; e++) {
            uint32_t j = (uint32_t)chunk_column(chunk, e) - counters->base;
            chunk_lower_column(
                chunk, e,
                j < counters->width ? position_in(counters->feature, distinct, (int32_t)j) : -1);
        }
    }
    counters->base = 0;
    counters->width = (uint32_t)distinct;
    return true;
}

/* Only chunks in coordinate form need this, and their columns are never narrow. */
void counters_restore_columns(const Counters *counters)
{
    for (int64_t i = 0; counters->feature && i < counters->chunks->count; i++) {
        const Chunk *chunk = &counters->chunks->chunk[i];
        for (int64_t e = 0; e < chunk->count; e++)
            chunk->column[e] = chunk->column[e] < 0 ? -1 : counters->feature[chunk->column[e]];
    }
}

static void count_part(const Counters *counters, int part)
{
    Range run = range_part(counters->chunks->count, part, counters->parts);
    int64_t *slots = counters->slots + (int64_t)part * counters->width;
    uint32_t base = counters->base, width = counters->width;
    for (int64_t i = run.begin; i < run.end; i++) {
        const Chunk chunk = counters->chunks->chunk[i];
        for (int64_t e = 0; e < chunk.count; e++) {
            if (chunk.column) {
                uint32_t far =
                    (uint32_t)chunk.column[min_int(e + LOOK_AHEAD, chunk.count - 1)] - base;
                if (far < width)
                    __builtin_prefetch(slots + far);
            }
            uint32_t j = (uint32_t)chunk_column(&chunk, e) - base;
            if (j < width)
                slots[j]++;
        }
    }
}

static bool count_entries(Counters *counters, Error *error)
{
    int64_t entries = counters->chunks->entries,
            most_slots = SLOTS_PER_ENTRY * entries + FREE_SLOTS;
    if (counters->width > most_slots && !close_gaps(counters, error))
        return false;
    counters->parts =
        (int)min_int(threads_for((double)entries), most_slots / max_int(counters->width, 1));
    counters->slots = ALLOC(&counters->arena, int64_t, (int64_t)counters->parts * counters->width);
    if (!arena_ok(&counters->arena, error))
        return false;
#pragma omp parallel for num_threads(counters->parts)
    for (int part = 0; part < counters->parts; part++)
        count_part(counters, part);
    return true;
}

/* Finds the non-empty columns and their starts, and turns the counts into positions (a prefix
 * sum). */
static void lay_out(const Counters *counters, Dataset *dataset)
{
    int32_t columns = 0;
    int64_t place = 0, *start = dataset->x.start;
    for (uint32_t j = 0; j < counters->width; j++) {
        for (int part = 0; part < counters->parts; part++) {
            int64_t *slot = &counters->slots[(int64_t)part * counters->width + j], count = *slot;
            *slot = place;
            place += count;
        }
        dataset->feature[columns] = counters->feature ? counters->feature[j] : (int32_t)j;
        columns += place > start[columns];
        start[columns] = place;
    }
    dataset->x.columns = columns;
    dataset->nonzeros = place;
}

void counters_lay_out_dense(const Counters *counters, const Dataset *dataset)
{
    for (int32_t j = 0; j < dataset->x.columns; j++) {
        int32_t slot = dataset->feature[j];
        if (counters->feature)
            slot = position_in(counters->feature, (int32_t)counters->width, slot);
        for (int part = 0; part < counters->parts; part++)
            counters->slots[(int64_t)part * counters->width + slot] = (int64_t)j * dataset->x.rows;
    }
}

bool counters_lay_out(Counters *counters, Dataset *dataset, Arena *arena, Error *error)
{
    if (!count_entries(counters, error))
        return false;
    int64_t most_columns = min_int(counters->width, counters->chunks->entries);
    dataset->x.start = ALLOC(arena, int64_t, most_columns + 1);
    dataset->feature = ALLOC(arena, int32_t, most_columns + 1);
    if (!arena_ok(arena, error))
        return false;
    lay_out(counters, dataset);
    return true;
}
