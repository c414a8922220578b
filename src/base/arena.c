#include "base/arena.h"

#include <math.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/os/cap.h"
#include "base/os/pool.h"

enum { ALIGNMENT = 64, SMALL_PAGE = 4096 };

typedef enum { FROM_HEAP, FROM_POOL, FROM_MAPPING } Source;

/* Blocks come from the heap, the pool or a mapping, by size. The address sanitizer sees only the
 * heap. */
#ifdef __SANITIZE_ADDRESS__
static const size_t POOL_FROM = SIZE_MAX, MAP_FROM = SIZE_MAX;
#else
static const size_t POOL_FROM = POOL_LEAST, MAP_FROM = POOL_MOST - ALIGNMENT;
#endif

typedef struct Block {
    alignas(ALIGNMENT) struct Block *older;
    struct Block *newer;
    size_t bytes;
    Source source;
    void (*cleanup)(void *);
    void *object;
} Block;

/* Under a cap, a mapping ends in small pages. */
static size_t mapped_length(size_t bytes)
{
    size_t page = isinf(memory_cap()) ? HUGE_PAGE : SMALL_PAGE;
    return (sizeof(Block) + bytes + page - 1) / page * page;
}

/* What a block outside the pool is charged to the cap. The heap pads it to align it. */
static size_t charge_of(Source source, size_t bytes)
{
    return source == FROM_MAPPING ? mapped_length(bytes) : sizeof(Block) + bytes + ALIGNMENT;
}

static void *heap_take(size_t bytes)
{
    void *memory = NULL;
    return posix_memalign(&memory, ALIGNMENT, bytes) == 0 ? memset(memory, 0, bytes) : NULL;
}

/* Where the pool may not grow, a mapping stands in. */
static Block *allocate_block(size_t bytes, Source *source)
{
    Block *block = bytes >= POOL_FROM && bytes < MAP_FROM ? pool_take(sizeof(Block) + bytes) : NULL;
    *source = block ? FROM_POOL : bytes < POOL_FROM ? FROM_HEAP : FROM_MAPPING;
    if (block || !cap_charge(charge_of(*source, bytes)))
        return block;
    block =
        *source == FROM_HEAP ? heap_take(sizeof(Block) + bytes) : huge_map(mapped_length(bytes));
    if (!block)
        cap_refund(charge_of(*source, bytes));
    return block;
}

/* Points a block's neighbours at it. */
static void *link_block(Arena *arena, Block *block)
{
    if (block->older)
        block->older->newer = block;
    if (block->newer)
        block->newer->older = block;
    else
        arena->newest = block;
    return block + 1;
}

static void *fail(Arena *arena, size_t count, size_t size)
{
    out_of_memory_note((double)count * (double)size + sizeof(Block));
    arena->failed = true;
    return NULL;
}

static bool total_bytes(size_t count, size_t size, size_t *bytes)
{
    return !__builtin_mul_overflow(count, size, bytes) && *bytes < SIZE_MAX / 4;
}

void *arena_alloc(Arena *arena, size_t count, size_t size)
{
    size_t bytes;
    Source source;
    Block *block = total_bytes(count, size, &bytes) ? allocate_block(bytes, &source) : NULL;
    if (!block)
        return fail(arena, count, size);
    *block = (Block){.older = arena->newest, .bytes = bytes, .source = source};
    return link_block(arena, block);
}

/* Like realloc, for a block that grows. A mapping moves without a copy. */
static void *grow(Arena *arena, Block *old, size_t count, size_t size)
{
    size_t bytes;
    if (old->source == FROM_MAPPING && total_bytes(count, size, &bytes)) {
        size_t before = mapped_length(old->bytes), after = mapped_length(bytes);
        if (!cap_charge(after - before))
            return fail(arena, count, size);
        Block *block = mremap(old, before, after, MREMAP_MAYMOVE);
        if (block == MAP_FAILED) {
            cap_refund(after - before);
            return fail(arena, count, size);
        }
        block->bytes = bytes;
        return link_block(arena, block);
    }
    void *fresh = arena_alloc(arena, count, size);
    if (fresh) {
        memcpy(fresh, old + 1, old->bytes);
        arena_release(arena, old + 1);
    }
    return fresh;
}

bool arena_reserve(Arena *arena, void *address, size_t needed, size_t size)
{
    void *block;
    memcpy(&block, address, sizeof block);
    size_t capacity = block ? ((Block *)block - 1)->bytes / size : 0;
    if (block && needed <= capacity)
        return true;
    size_t grown = capacity + (isinf(memory_cap()) ? capacity : capacity / 8);
    size_t count = needed > grown ? needed : grown;
    block = block ? grow(arena, (Block *)block - 1, count, size) : arena_alloc(arena, count, size);
    if (block)
        memcpy(address, &block, sizeof block);
    return block != NULL;
}

void *arena_copy(Arena *arena, const void *source, size_t count, size_t size)
{
    void *copy = arena_alloc(arena, count, size);
    return copy && count ? memcpy(copy, source, count * size) : copy;
}

char *arena_text(Arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1, 1);
    return copy && length ? memcpy(copy, text, length) : copy;
}

static void free_block(Block *block)
{
    if (block->source == FROM_POOL) {
        pool_return(block, sizeof(Block) + block->bytes);
        return;
    }
    cap_refund(charge_of(block->source, block->bytes));
    if (block->source == FROM_HEAP)
        free(block);
    else
        munmap(block, mapped_length(block->bytes));
}

void arena_release(Arena *arena, void *block)
{
    if (!block)
        return;
    Block *header = (Block *)block - 1;
    if (header->older)
        header->older->newer = header->newer;
    if (header->newer)
        header->newer->older = header->older;
    else
        arena->newest = header->older;
    free_block(header);
}

bool arena_defer(Arena *arena, void (*cleanup)(void *), void *object)
{
    if (!arena_alloc(arena, 0, 1)) {
        cleanup(object);
        return false;
    }
    arena->newest->cleanup = cleanup;
    arena->newest->object = object;
    return true;
}

void arena_adopt(Arena *arena, Arena *other)
{
    Block *oldest = other->newest;
    if (!oldest)
        return;
    while (oldest->older)
        oldest = oldest->older;
    oldest->older = arena->newest;
    if (arena->newest)
        arena->newest->newer = oldest;
    arena->newest = other->newest;
    other->newest = NULL;
}

void arena_free(Arena *arena)
{
    /* Cleanups run first, because a resized block may be newer than the cleanup that reads it. */
    for (Block *block = arena->newest; block; block = block->older)
        if (block->cleanup)
            block->cleanup(block->object);
    for (Block *block = arena->newest, *older; block; block = older) {
        older = block->older;
        free_block(block);
    }
    *arena = (Arena){0};
}

void *arena_keep(Arena *arena, const void *draft, size_t size, const char *source, Error *error)
{
    void *copy = arena_copy(arena, draft, 1, size);
    return arena_check(arena, source, error) ? copy : NULL;
}

char *arena_join(Arena *arena, const char *first, const char *second, const char *third)
{
    char *text = ALLOC(arena, char, strlen(first) + strlen(second) + strlen(third) + 1);
    if (text)
        stpcpy(stpcpy(stpcpy(text, first), second), third);
    return text;
}
