#include "io/parse/scatter.h"

#include "base/os/memory.h"
#include "base/threads.h"
#include "base/wide.h"

/* Touches the pages in disjoint ranges first. Threads that fault on the same huge page at once
 * would each zero it. */
static void *alloc_touched(Arena *arena, int64_t count, size_t size)
{
    enum { PAGE = 4096 };
    char *block = arena_alloc(arena, (size_t)count, size);
    int64_t bytes = block ? count * (int64_t)size : 0;
#pragma omp parallel for num_threads(threads_for((double)count))
    for (int64_t at = 0; at < bytes; at += PAGE)
        block[at] = 0;
    return block;
}

bool destination_allocate(Destination *to, int64_t count, bool dense, const char *file,
                          Arena *arena, Error *error)
{
    size_t each = to->book ? sizeof *to->code : sizeof *to->value;
    if (!memory_allows((double)count * (double)(each + (dense ? 0 : sizeof *to->row)), file, error))
        return false;
    if (to->book)
        to->code = alloc_touched(arena, count, each);
    else
        to->value = alloc_touched(arena, count, each);
    to->row = dense ? NULL : alloc_touched(arena, count, sizeof *to->row);
    return arena_ok(arena, error);
}

/* With many columns, neither the slots nor the positions that they hold are in cache. */
ALWAYS_INLINE void prefetch_ahead(const Chunk *chunk, int64_t e, uint32_t base, uint32_t width,
                                  const int64_t *slots, Destination to, bool bytes)
{
    uint32_t near = (uint32_t)chunk_column(chunk, e + LOOK_AHEAD / 2) - base,
             far = (uint32_t)chunk_column(chunk, e + LOOK_AHEAD) - base;
    if (near < width && far < width) {
        __builtin_prefetch(slots + far);
        __builtin_prefetch(to.row + slots[near]);
        __builtin_prefetch(bytes ? (void *)(to.code + slots[near]) : to.value + slots[near]);
    }
}

/* `code` translates the chunk's codes to the destination's. */
ALWAYS_INLINE void put(Destination to, bool bytes, int64_t place, const Chunk *chunk, int64_t e,
                       const uint8_t *code)
{
    if (!bytes)
        to.value[place] = chunk_value(chunk, e);
    else if (chunk->code)
        to.code[place] = code[chunk->code[e]];
    else
        codebook_encode(to.book, &chunk->value[e], 1, &to.code[place]);
}

ALWAYS_INLINE void scatter_chunk(const Counters *counters, int64_t *slots, Chunk chunk,
                                 Destination to, bool bytes)
{
    uint32_t base = counters->base, width = counters->width;
    uint8_t code[MOST_CODES];
    if (bytes)
        codebook_encode(to.book, chunk.dictionary, chunk.codes, code);
    for (int64_t e = 0, r = 0; e < chunk.count; e++) {
        while (!chunk.row && e == chunk.row_end[r])
            r++;
        if (to.row && e + LOOK_AHEAD < chunk.count)
            prefetch_ahead(&chunk, e, base, width, slots, to, bytes);
        uint32_t j = (uint32_t)chunk_column(&chunk, e) - base;
        if (j >= width)
            continue;
        int32_t row = chunk.row ? chunk.row[e] : (int32_t)(chunk.first_row + r);
        int64_t place = to.row ? slots[j]++ : slots[j] + row;
        if (to.row)
            to.row[place] = row;
        put(to, bytes, place, &chunk, e, code);
    }
}

void scatter_entries(const Counters *counters, Destination to)
{
#pragma omp parallel for num_threads(counters->parts)
    for (int part = 0; part < counters->parts; part++) {
        Range share = range_part(counters->chunks->count, part, counters->parts);
        int64_t *slots = counters->slots + (int64_t)part * counters->width;
        for (int64_t i = share.begin; i < share.end; i++)
            if (to.book)
                scatter_chunk(counters, slots, counters->chunks->chunk[i], to, true);
            else
                scatter_chunk(counters, slots, counters->chunks->chunk[i], to, false);
    }
}
