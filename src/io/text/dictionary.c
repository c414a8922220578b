/* A hash table of strings, with open addressing. */
#include "io/text/dictionary.h"

#include <stdlib.h>
#include <string.h>

#include "io/text/text_pool.h"

/* FNV-1a (Fowler, Noll and Vo), folded because its low bits are weak. */
static size_t hash(const char *text, size_t length)
{
    uint64_t state = 0xcbf29ce484222325;
    for (size_t i = 0; i < length; i++)
        state = (state ^ (unsigned char)text[i]) * 0x100000001b3;
    return (size_t)(state ^ state >> 32);
}

/* Linear probing: the text's slot, or the free one that it would take. */
static int32_t *slot_of(const Dictionary *dictionary, const char *text, size_t length)
{
    for (size_t at = hash(text, length);; at++) {
        int32_t *slot = &dictionary->slots[at & (dictionary->slot_count - 1)];
        const char *held = *slot ? dictionary->texts[*slot - 1] : NULL;
        if (!held || (!strncmp(held, text, length) && !held[length]))
            return slot;
    }
}

int32_t dictionary_find(const Dictionary *dictionary, const char *text, size_t length)
{
    return dictionary->count ? *slot_of(dictionary, text, length) - 1 : -1;
}

static bool grow(Dictionary *dictionary)
{
    size_t count = dictionary->slot_count ? 4 * dictionary->slot_count : 16;
    int32_t *slots = ALLOC(dictionary->arena, int32_t, count);
    if (!slots || !RESERVE(dictionary->arena, dictionary->texts, count / 2))
        return false;
    arena_release(dictionary->arena, dictionary->slots);
    dictionary->slots = slots;
    dictionary->slot_count = count;
    for (int32_t i = 0; i < dictionary->count; i++)
        *slot_of(dictionary, dictionary->texts[i], strlen(dictionary->texts[i])) = i + 1;
    return true;
}

int32_t dictionary_add(Dictionary *dictionary, const char *text)
{
    if (2 * (size_t)dictionary->count == dictionary->slot_count && !grow(dictionary))
        return -1;
    int32_t *slot = slot_of(dictionary, text, strlen(text));
    if (!*slot) {
        dictionary->texts[dictionary->count] = text;
        *slot = ++dictionary->count;
    }
    return *slot - 1;
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

int32_t sorted_texts_find(const char *const *sorted, int32_t count, const char *text)
{
    const char *const *found =
        count ? bsearch(&text, sorted, (size_t)count, sizeof text, compare_texts) : NULL;
    return found ? (int32_t)(found - sorted) : -1;
}

int32_t *dictionary_sort(const Dictionary *dictionary, const char ***sorted, int32_t *count,
                         Arena *arena)
{
    int32_t n = dictionary->count, *place = ALLOC(dictionary->arena, int32_t, n);
    const char **clean = ALLOC(dictionary->arena, const char *, n);
    const char **list = ALLOC(arena, const char *, n);
    if (!place || !clean || !list)
        return NULL;
    TextPool pool = {0};
    for (int32_t i = 0; i < n; i++)
        if (!(list[i] = clean[i] = text_pool_clean(&pool, dictionary->texts[i], arena)))
            return NULL;
    qsort(list, (size_t)n, sizeof *list, compare_texts);
    *count = 0;
    for (int32_t i = 0; i < n; i++)
        if (i == 0 || strcmp(list[i], list[*count - 1]) != 0)
            list[(*count)++] = list[i];
    for (int32_t i = 0; i < n; i++)
        place[i] = sorted_texts_find(list, *count, clean[i]);
    *sorted = list;
    return place;
}
