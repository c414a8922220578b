#include "io/sort/sorter.h"

#include <float.h>
#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/parse/sort.h"
#include "io/text/input_error.h"

/* The buffer and its spare take a share of the memory that is left. Beyond MOST_ENTRIES, longer
 * runs gain little, and sort more slowly. */
enum { MEMORY_SHARE = 6, LEAST_ENTRIES = 1 << 14, MOST_ENTRIES = 1 << 21 };

enum { RADIX_BITS = 11, RADIX = 1 << RADIX_BITS };

static void free_arena(void *arena)
{
    arena_free(arena);
}

Sorter *sorter_new(const char *folder, Arena *arena, Error *error)
{
    Sorter *sorter = ALLOC(arena, Sorter, 1);
    if (sorter)
        arena_defer(arena, free_arena, &sorter->arena);
    return arena_ok(arena, error) && (sorter->file = temporary_open(folder, arena, error)) ? sorter
                                                                                           : NULL;
}

/* A stable radix sort, which returns whichever of the two arrays holds the result. */
static SortEntry *sort_entries(SortEntry *entries, SortEntry *spare, int64_t count)
{
    int64_t varying = 0;
    for (int64_t e = 0; e < count; e++)
        varying |= entries[e].key ^ entries[0].key;
    for (int shift = 0; varying >> shift; shift += RADIX_BITS) {
        int32_t next[RADIX + 1] = {0};
        for (int64_t e = 0; e < count; e++)
            next[((uint32_t)entries[e].key >> shift) % RADIX + 1]++;
        for (int digit = 0; digit < RADIX; digit++)
            next[digit + 1] += next[digit];
        SortEntry *sorted = spare;
        for (int64_t e = 0; e < count; e++)
            sorted[next[((uint32_t)entries[e].key >> shift) % RADIX]++] = entries[e];
        spare = entries;
        entries = sorted;
    }
    return entries;
}

/* Of the record that starts with the first of these entries. */
static RecordHead measure_record(const SortEntry *entries, int64_t most)
{
    RecordHead head = {.key = entries->key};
    bool ones = true, floats = true;
    for (; head.count < most && entries[head.count].key == head.key; head.count++) {
        double value = entries[head.count].value;
        ones &= value == 1;
        floats &= fabs(value) <= FLT_MAX && (float)value == value;
    }
    head.value_size = ones ? 0 : floats ? sizeof(float) : sizeof(double);
    return head;
}

static char *put_record(char *to, RecordHead head, const SortEntry *entries)
{
    to = mempcpy(to, &head, sizeof head);
    for (int32_t e = 0; e < head.count; e++)
        to = mempcpy(to, &entries[e].row, sizeof(int32_t));
    for (int32_t e = 0; head.value_size == sizeof(float) && e < head.count; e++)
        to = mempcpy(to, &(float){(float)entries[e].value}, sizeof(float));
    for (int32_t e = 0; head.value_size == sizeof(double) && e < head.count; e++)
        to = mempcpy(to, &entries[e].value, sizeof(double));
    return to;
}

/* `room` has space for any one record. */
static bool write_records(Temporary *file, const SortEntry *entries, int64_t count, char *room,
                          int64_t size, Error *error)
{
    char *to = room;
    for (int64_t e = 0; e < count;) {
        RecordHead head = measure_record(entries + e, count - e);
        if (to - room + record_bytes(head) > size) {
            if (!temporary_append(file, room, (size_t)(to - room), error))
                return false;
            to = room;
        }
        to = put_record(to, head, entries + e);
        e += head.count;
    }
    return temporary_append(file, room, (size_t)(to - room), error);
}

static bool write_run(Sorter *sorter, Error *error)
{
    if (sorter->count == 0)
        return true;
    if (!RESERVE(&sorter->arena, sorter->runs, sorter->run_count + 1))
        return FAIL_MEMORY(error);
    SortEntry *spare = sorter->buffer + sorter->capacity;
    const SortEntry *sorted = sort_entries(sorter->buffer, spare, sorter->count);
    SortedRun *run = &sorter->runs[sorter->run_count++];
    run->bytes.begin = sorter->file->size;
    bool ok = write_records(sorter->file, sorted, sorter->count,
                            (char *)(sorted == spare ? sorter->buffer : spare),
                            sorter->capacity * (int64_t)sizeof(SortEntry), error);
    run->bytes.end = sorter->file->size;
    sorter->count = 0;
    return ok;
}

bool sorter_make_room(Sorter *sorter, Error *error)
{
    if (sorter->buffer)
        return write_run(sorter, error);
    double fitting = memory_available() / MEMORY_SHARE / (2 * sizeof(SortEntry));
    int64_t capacity = (int64_t)clamp(fitting, LEAST_ENTRIES, MOST_ENTRIES);
    sorter->buffer = ALLOC(&sorter->arena, SortEntry, 2 * capacity);
    sorter->capacity = sorter->buffer ? capacity : 0;
    return arena_ok(&sorter->arena, error);
}

bool sorter_end_file(Sorter *sorter, const char *file, int64_t rows, bool mirrored, Range *runs,
                     Error *error)
{
    if (sorter->rows + rows > INT32_MAX)
        return FAIL_AT(error, file, 0, "more than %d rows", INT32_MAX);
    if (!write_run(sorter, error))
        return false;
    arena_release(&sorter->arena, sorter->buffer);
    sorter->buffer = NULL;
    sorter->capacity = 0;
    *runs = (Range){sorter->ended_runs, sorter->run_count};
    for (int64_t r = runs->begin; r < runs->end; r++)
        sorter->runs[r] = (SortedRun){sorter->runs[r].bytes, 0, file, sorter->rows, mirrored};
    sorter->ended_runs = sorter->run_count;
    sorter->rows += (int32_t)rows;
    return true;
}

void sorter_shift(Sorter *sorter, Range runs, int32_t shift)
{
    for (int64_t r = runs.begin; r < runs.end; r++)
        sorter->runs[r].shift += shift;
}

/* A run was once in memory, so it fits there again. */
static bool renumber_run(Temporary *file, SortedRun *run, const int32_t *feature, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t size = run->bytes.end - run->bytes.begin, count = 0;
    char *old = ALLOC(&arena, char, size), *fresh = ALLOC(&arena, char, size), *to = fresh;
    if (!arena_ok(&arena, error) || !temporary_read(file, run->bytes.begin, old, size, error))
        return false;
    Keyed *records = NULL; /* with their offsets as values */
    for (int64_t at = 0; at < size; at += record_bytes(*(RecordHead *)(old + at))) {
        if (!RESERVE(&arena, records, 2 * (count + 1)))
            return FAIL_MEMORY(error);
        RecordHead *head = (RecordHead *)(old + at);
        head->key = feature[head->key + run->shift];
        records[count++] = (Keyed){head->key, (double)at};
    }
    const Keyed *sorted = sort_by_key(records, records + count, count);
    for (int64_t k = 0; k < count; k++) {
        const RecordHead *head = (const RecordHead *)(old + (int64_t)sorted[k].value);
        to = mempcpy(to, head, (size_t)record_bytes(*head));
    }
    run->shift = 0;
    return temporary_write(file, run->bytes.begin, fresh, (size_t)size, error);
}

bool sorter_renumber(Sorter *sorter, Range runs, const int32_t *feature, Error *error)
{
    for (int64_t r = runs.begin; r < runs.end; r++)
        if (!renumber_run(sorter->file, &sorter->runs[r], feature, error))
            return false;
    return true;
}
