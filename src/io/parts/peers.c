/* Merging the labels or levels of all ranks, each of which has seen only some. */
#include "io/parts/peers.h"

#include <stdlib.h>
#include <string.h>

#include "io/text/dictionary.h"
#include "io/text/number.h"

/* A single process has nothing to exchange. */
static bool agree_alone(bool ok, Error *error)
{
    (void)error;
    return ok;
}

static void or_alone(uint64_t *bits, int32_t words) /* NOLINT(readability-non-const-parameter) */
{
    (void)bits, (void)words;
}

static bool gather_alone(Texts *texts, Arena *arena, Error *error)
{
    (void)texts;
    return arena_ok(arena, error);
}

static bool take_first_alone(Texts *texts, bool offers, Arena *arena, Error *error)
{
    texts->count = offers ? texts->count : 0;
    return arena_ok(arena, error);
}

const Peers ALONE = {agree_alone, or_alone, gather_alone, take_first_alone};

static bool keep_distinct(Texts *texts, int32_t limit, Arena *arena, Error *error)
{
    Dictionary seen = {.arena = arena};
    int32_t kept = 0;
    for (int32_t t = 0; t < texts->count && kept < limit; t++)
        if (dictionary_add(&seen, texts->text[t]) == kept)
            texts->text[kept++] = texts->text[t];
    texts->count = kept;
    return arena_ok(arena, error);
}

static int by_bytes(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int by_value(const void *a, const void *b)
{
    double first = 0, second = 0;
    number_parse(*(const char *const *)a, &first);
    number_parse(*(const char *const *)b, &second);
    return first == second ? by_bytes(a, b) : (first > second) - (first < second);
}

bool texts_union(const Peers *peers, Texts *texts, int32_t limit, bool numbers, Arena *arena,
                 Error *error)
{
    if (!keep_distinct(texts, limit, arena, error) || !peers->gather(texts, arena, error) ||
        !keep_distinct(texts, limit, arena, error))
        return false;
    qsort((void *)texts->text, (size_t)texts->count, sizeof(char *), numbers ? by_value : by_bytes);
    return true;
}
