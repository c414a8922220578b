/* A heap holds the runs by their next feature, and then by their order, so that a column's entries
 * come as they were added. */
#include "io/sort/merge.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/parse/sort.h"
#include "io/parse/sum_duplicates.h"

/* The runs' buffers take a share of the memory that is left. Larger ones take fewer reads. */
enum { MEMORY_SHARE = 8, LEAST_BUFFER = 1 << 9, MOST_BUFFER = 1 << 18 };

typedef struct {
    const SortedRun *run;
    int64_t offset; /* in the file, of what follows the buffer */
    char *buffer;
    int32_t begin, end;
    RecordHead head; /* of the next record */
    int64_t feature;
} RunReader;

struct Merge {
    const Sorter *sorter;
    int32_t features, buffer_size, first_row;
    RunReader **heap;
    int64_t heap_size;

    int32_t *row;
    double *value;
    int64_t count;
    Arena *arena;
};

static bool take_bytes(const Merge *merge, RunReader *reader, void *to, int64_t count, Error *error)
{
    for (char *next = to; count > 0;) {
        if (reader->begin == reader->end) {
            reader->begin = 0;
            reader->end =
                (int32_t)min_int(merge->buffer_size, reader->run->bytes.end - reader->offset);
            if (!temporary_read(merge->sorter->file, reader->offset, reader->buffer,
                                (size_t)reader->end, error))
                return false;
            reader->offset += reader->end;
        }
        int32_t part = (int32_t)min_int(count, reader->end - reader->begin);
        next = mempcpy(next, reader->buffer + reader->begin, (size_t)part);
        reader->begin += part;
        count -= part;
    }
    return true;
}

/* A run that has ended comes after all features. */
static bool advance(const Merge *merge, RunReader *reader, Error *error)
{
    reader->feature = INT64_MAX;
    if (reader->begin == reader->end && reader->offset == reader->run->bytes.end)
        return true;
    if (!take_bytes(merge, reader, &reader->head, sizeof reader->head, error))
        return false;
    reader->feature = (int64_t)reader->head.key + reader->run->shift;
    return true;
}

static bool comes_before(const RunReader *a, const RunReader *b)
{
    return a->feature != b->feature ? a->feature < b->feature : a->run < b->run;
}

static void sift_down(const Merge *merge, int64_t at)
{
    RunReader **heap = merge->heap, *moved = heap[at];
    for (int64_t child; (child = 2 * at + 1) < merge->heap_size; at = child) {
        child += child + 1 < merge->heap_size && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], moved))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

Merge *merge_open(const Sorter *sorter, Range runs, int32_t first_row, int32_t features,
                  Arena *arena, Error *error)
{
    int64_t count = runs.end - runs.begin;
    double fitting = memory_available() / MEMORY_SHARE / (double)(count + 1);
    Merge merge = {sorter,
                   features,
                   (int32_t)clamp(fitting, LEAST_BUFFER, MOST_BUFFER),
                   first_row,
                   ALLOC(arena, RunReader *, count),
                   count,
                   .arena = arena};
    RunReader *readers = ALLOC(arena, RunReader, count);
    char *buffers = ALLOC(arena, char, (count * merge.buffer_size));
    if (!arena_ok(arena, error))
        return NULL;
    for (int64_t r = 0; r < count; r++) {
        const SortedRun *run = &sorter->runs[runs.begin + r];
        readers[r] = (RunReader){run, run->bytes.begin, .buffer = buffers + r * merge.buffer_size};
        if (!advance(&merge, merge.heap[r] = &readers[r], error))
            return NULL;
    }
    for (int64_t at = count / 2 - 1; at >= 0; at--)
        sift_down(&merge, at);
    return KEEP(arena, merge, error);
}

static bool append_record(Merge *merge, RunReader *reader, Error *error)
{
    int64_t count = reader->head.count, size = reader->head.value_size;
    if (!RESERVE(merge->arena, merge->row, merge->count + count) ||
        !RESERVE(merge->arena, merge->value, merge->count + count))
        return FAIL_MEMORY(error);
    int32_t *row = merge->row + merge->count;
    double *value = merge->value + merge->count;
    if (!take_bytes(merge, reader, row, count * (int64_t)sizeof *row, error) ||
        !take_bytes(merge, reader, value, count * size, error))
        return false;
    for (int64_t e = 0; e < count; e++)
        row[e] += reader->run->first_row - merge->first_row;
    for (int64_t e = count - 1; size < (int64_t)sizeof *value && e >= 0; e--) {
        float narrow = 1;
        if (size)
            memcpy(&narrow, (char *)value + e * size, sizeof narrow);
        value[e] = narrow;
    }
    merge->count += count;
    return true;
}

static bool is_clean(const Merge *merge)
{
    bool clean = merge->value[0] != 0;
    for (int64_t e = 1; e < merge->count; e++)
        clean &= merge->row[e] > merge->row[e - 1] && merge->value[e] != 0;
    return clean;
}

/* One of the file that holds this row. */
static const SortedRun *run_of(const Sorter *sorter, int32_t row)
{
    int64_t low = 0;
    for (int64_t count = sorter->ended_runs; count > 1; count -= count / 2)
        low += sorter->runs[low + count / 2].first_row <= row ? count / 2 : 0;
    return &sorter->runs[low];
}

/* As sum_duplicates does in memory. */
static bool sort_and_sum(Merge *merge, int32_t feature, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t count = merge->count;
    Keyed *items = ALLOC(&arena, Keyed, 2 * count);
    if (!items)
        return FAIL_MEMORY(error);
    for (int64_t e = 0; e < count; e++)
        items[e] = (Keyed){merge->row[e], merge->value[e]};
    const Keyed *next = sort_by_key(items, items + count, count), *end = next + count;
    for (merge->count = 0; next < end;) {
        Keyed sum = *next++;
        for (; next < end && next->key == sum.key; next++) {
            const SortedRun *run = run_of(merge->sorter, merge->first_row + sum.key);
            if (!isfinite(sum.value += next->value) || run->mirrored)
                return refuse_repeated_entry(
                    run->file, 0, run->mirrored ? LISTING_MIRRORED : LISTING_SUMMED,
                    merge->first_row + sum.key - run->first_row, feature, error);
        }
        merge->row[merge->count] = sum.key;
        merge->value[merge->count] = sum.value;
        merge->count += sum.value != 0;
    }
    return true;
}

static int64_t next_feature(const Merge *merge)
{
    return merge->heap_size > 0 ? merge->heap[0]->feature : INT64_MAX;
}

bool merge_next(Merge *merge, int32_t *feature, Column *column, Error *error)
{
    for (merge->count = 0; merge->count == 0 && next_feature(merge) < merge->features;) {
        *feature = (int32_t)next_feature(merge);
        while (next_feature(merge) == *feature) {
            if (!append_record(merge, merge->heap[0], error) ||
                !advance(merge, merge->heap[0], error))
                return false;
            sift_down(merge, 0);
        }
        if (*feature < 0)
            merge->count = 0;
        else if (!is_clean(merge) && !sort_and_sum(merge, *feature, error))
            return false;
    }
    *column = (Column){.value = merge->value, .row = merge->row, .count = (int32_t)merge->count};
    return true;
}
