#include "io/text/text_pool.h"

#include <string.h>

#include "base/scalar.h"
#include "io/text/text.h"

/* Blocks double, so that a few texts take little, and many go back to the system when freed. */
enum { LEAST_BLOCK = 1 << 10, MOST_BLOCK = (4 << 20) - 4096 };

char *text_pool_take(TextPool *pool, size_t length, Arena *arena)
{
    if (length >= pool->left) {
        pool->block_size = (size_t)min_int(2 * (int64_t)pool->block_size + LEAST_BLOCK, MOST_BLOCK);
        size_t size = length < pool->block_size ? pool->block_size : length + 1;
        if (!(pool->next = ALLOC(arena, char, size))) {
            pool->left = 0;
            return NULL;
        }
        pool->left = size;
    }
    pool->next += length + 1;
    pool->left -= length + 1;
    return pool->next - length - 1;
}

const char *text_pool_add(TextPool *pool, const char *text, size_t length, Arena *arena)
{
    char *copy = text_pool_take(pool, length, arena);
    return copy ? memcpy(copy, text, length) : NULL;
}

/* Without spaces, apostrophes or anything beyond ASCII, there is nothing to clean. */
static bool is_plain(const char *text)
{
    while (*text > '\'' && *text <= '~')
        text++;
    return !*text;
}

const char *text_pool_clean(TextPool *pool, const char *text, Arena *arena)
{
    SCOPED_ARENA(scratch);
    const char *clean = is_plain(text) ? text : text_clean(text, strlen(text), &scratch);
    arena->failed |= scratch.failed;
    return clean ? text_pool_add(pool, clean, strlen(clean), arena) : NULL;
}
