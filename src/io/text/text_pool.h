/* Many short texts in a few blocks of an arena, where a block for each would take ten times the
 * memory. */
#pragma once

#include "base/arena.h"

/* All zero is an empty pool. It must stay with one arena. */
typedef struct {
    char *next;
    size_t left, block_size;
} TextPool;

/* Room for `length` bytes and a terminator, zeroed. NULL if memory ran out. */
char *text_pool_take(TextPool *pool, size_t length, Arena *arena);

/* A terminated copy. */
const char *text_pool_add(TextPool *pool, const char *text, size_t length, Arena *arena);

/* The same, as text_clean makes it. */
const char *text_pool_clean(TextPool *pool, const char *text, Arena *arena);
