/* Checked allocation. An arena owns its blocks and frees them together, so that no error path has
 * anything to undo. It remembers a failure: allocate several blocks, then ask arena_ok once.
 *
 *     SCOPED_ARENA(arena);
 *     double *w = ALLOC(&arena, double, p), *z = ALLOC(&arena, double, n);
 *     return arena_ok(&arena, error) && work(w, z, error);
 *
 * An arena belongs to one thread at a time. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/out_of_memory.h"

typedef struct {
    struct Block *newest;
    bool failed;
} Arena;

/* Zeroed and aligned to 64 bytes; NULL only on failure, also for a count of 0. The pages of a large
 * block cost nothing until they are touched. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
#define ALLOC(arena, type, count) ((type *)arena_alloc(arena, (size_t)(count), sizeof(type)))

/* Makes room for `needed` items in the block that `address` points to, at least doubling it when
 * it must grow, or under a cap adding an eighth. Added bytes are zero. The block may be NULL at
 * first. On failure it stays as it was. */
bool arena_reserve(Arena *arena, void *address, size_t needed, size_t size);
#define RESERVE(arena, array, needed)                                                              \
    arena_reserve(arena, (void *)&(array), (size_t)(needed), sizeof(__typeof__(*(array))))

void *arena_copy(Arena *arena, const void *source, size_t count, size_t size);
#define COPY(arena, type, source, count)                                                           \
    ((type *)arena_copy(arena, source, (size_t)(count), sizeof(type)))

/* A copy of a struct whose arrays came from the arena; NULL, with the error set, if any failed. */
void *arena_keep(Arena *arena, const void *draft, size_t size, const char *source, Error *error);
#define KEEP(arena, draft, error) arena_keep(arena, &(draft), sizeof(draft), __FILE__, error)

/* The three texts, end to end. */
char *arena_join(Arena *arena, const char *first, const char *second, const char *third);

/* A terminated copy of `length` bytes. */
char *arena_text(Arena *arena, const char *text, size_t length);

/* Frees one block early. NULL is allowed. */
void arena_release(Arena *arena, void *block);

/* Has arena_free call cleanup(object). Out of memory, calls it at once and returns false. */
bool arena_defer(Arena *arena, void (*cleanup)(void *), void *object);

/* Takes over all of `other`, which is then empty. */
void arena_adopt(Arena *arena, Arena *other);

/* Runs the cleanups and frees the blocks, newest first. The arena can then be used again. */
void arena_free(Arena *arena);

/* Declares an arena that is freed when its block ends, on every path. */
#define SCOPED_ARENA(name) __attribute__((cleanup(arena_free))) Arena name = {0}

static inline bool arena_check(const Arena *arena, const char *source, Error *error)
{
    if (!arena->failed)
        return true;
    out_of_memory_error(error, source);
    return false;
}

/* Whether every allocation succeeded. A macro, so that the message can say what it was for. */
#define arena_ok(arena, error) arena_check(arena, __FILE__, error)
