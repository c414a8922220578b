#include "io/table/twin_levels.h"

#include <string.h>

#include "io/text/dictionary.h"
#include "io/types/sources.h"

/* Short levels (the genotypes Aa and aa) differ on purpose, as do the many of an identifier. */
enum { LEAST_LENGTH = 3, MOST_LEVELS = 1000 };

/* U+0300 to U+033F, which hold the accents of Latin letters. */
enum { COMBINING_LEAD = 0xcc };

/* The text in lower case, with full-width forms as ASCII and without a final full stop. Under
 * `accents`, any accented Latin letter, composed or not, becomes one mark. */
static const char *fold(const char *text, bool accents, Arena *arena)
{
    char *key = ALLOC(arena, char, strlen(text) + 1), *to = key;
    for (const unsigned char *at = (const unsigned char *)text; key && *at; at++) {
        int byte = *at;
        if (byte == 0xef && (at[1] == 0xbc || (at[1] == 0xbd && at[2] < 0x9f))) { /* U+FF00 on */
            byte = ' ' + 64 * (at[1] - 0xbc) + (at[2] - 0x80);
            at += 2;
        } else if (accents && ((byte >= 0xc3 && byte <= 0xc5) || byte == COMBINING_LEAD)) {
            to -= byte == COMBINING_LEAD && to > key;
            byte = '\a';
            at++;
        }
        *to++ = (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
    }
    if (key && to > key && to[-1] == '.')
        to[-1] = '\0';
    return key;
}

static bool is_decomposed(const char *text)
{
    return strchr(text, COMBINING_LEAD);
}

/* Finds two texts, in valid UTF-8, that fold to the same. */
static bool find_twins(const char **texts, int32_t count, bool accents, const char *twins[2],
                       Arena *arena)
{
    Dictionary keys = {.arena = arena};
    int32_t *first = ALLOC(arena, int32_t, count);
    for (int32_t i = 0; first && i < count; i++) {
        const char *key = fold(texts[i], accents, arena);
        int32_t known = keys.count, number = key ? dictionary_add(&keys, key) : -1;
        if (number < 0)
            return false;
        if (number == known) {
            first[number] = i;
            continue;
        }
        twins[0] = texts[first[number]];
        twins[1] = texts[i];
        if (accents ? is_decomposed(twins[0]) != is_decomposed(twins[1])
                    : strlen(key) >= LEAST_LENGTH)
            return true;
    }
    return false;
}

static bool check(const char **texts, int32_t count, const char *column, const char *file,
                  Warnings *warnings, Error *error)
{
    SCOPED_ARENA(arena);
    const char *twins[2];
    if (count <= MOST_LEVELS && (find_twins(texts, count, false, twins, &arena) ||
                                 find_twins(texts, count, true, twins, &arena)))
        warn_at(warnings, file, 0,
                "in column '%s', '%s' and '%s' count as different, though only their case, a full "
                "stop or their Unicode form differs; if they are the same, spell them alike",
                excerpt_of(column).text, excerpt_of(twins[0]).text, excerpt_of(twins[1]).text);
    return arena_ok(&arena, error);
}

bool twin_levels_check(const Dataset *dataset, Warnings *warnings, Error *error)
{
    const Schema *schema = &dataset->schema;
    Source source;
    for (Sources all = {.schema = schema}; sources_next(&all, &source);)
        if (source.level_count > 0 &&
            !check(source.levels, source.level_count, source.name, dataset->file, warnings, error))
            return false;
    const Values *targets = &dataset->targets;
    return !targets->labels || check(targets->labels, targets->label_count, schema->target,
                                     dataset->file, warnings, error);
}
