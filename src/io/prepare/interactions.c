#include "io/prepare/interactions.h"

#include <string.h>

#include "io/table/column_list.h"
#include "io/text/number.h"

/* By its name, which may hold colons and commas, or by its number. */
static int32_t take_column(const ColumnFinder *finder, const char *text, const char **next)
{
    int32_t column = column_take_name(finder, text, ":,", next);
    int64_t number;
    if (column < 0 && (*next = number_scan_whole(text, &number)) && strchr(":,", **next) &&
        number <= finder->names.count)
        column = (int32_t)number - 1;
    return column;
}

static bool add_factor(Interaction *interaction, const Survey *survey, int32_t column, Error *error)
{
    const Source *own = &survey->columns[column];
    if (own->kind >= COLUMN_OPEN)
        return FAIL(error, ERROR_USAGE, "--interact: column '%s' is no feature; its use is '%s'",
                    excerpt_of(own->name).text, column_kind_name(own->kind));
    if (interaction->count == MOST_FACTORS)
        return FAIL(error, ERROR_USAGE, "--interact multiplies at most %d columns", MOST_FACTORS);
    int32_t source = 0;
    for (int32_t c = 0; c < column; c++)
        source += survey->columns[c].kind < COLUMN_OPEN;
    for (int32_t f = 0; own->kind == COLUMN_CATEGORY && f < interaction->count; f++)
        if (interaction->source[f] == source)
            return FAIL(error, ERROR_USAGE, "--interact: the levels of '%s' are their own squares",
                        excerpt_of(own->name).text);
    interaction->source[interaction->count++] = source;
    return true;
}

static int32_t power_of(const Interaction *interaction, int32_t source)
{
    int32_t power = 0;
    for (int32_t f = 0; f < interaction->count; f++)
        power += interaction->source[f] == source;
    return power;
}

static bool is_listed(const Preparation *preparation, const Interaction *wanted)
{
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        const Interaction *other = &preparation->interactions[t];
        bool same = other->count == wanted->count;
        for (int32_t f = 0; same && f < wanted->count; f++)
            same = power_of(other, wanted->source[f]) == power_of(wanted, wanted->source[f]);
        if (same)
            return true;
    }
    return false;
}

static bool add_product(Preparation *preparation, Interaction product, Excerpt text, Arena *arena,
                        Error *error)
{
    if (product.count < 2)
        return FAIL(error, ERROR_USAGE, "--interact needs products such as A:B, not '%s'",
                    text.text);
    if (is_listed(preparation, &product))
        return FAIL(error, ERROR_USAGE, "--interact lists the product '%s' twice", text.text);
    if (!RESERVE(arena, preparation->interactions, preparation->interaction_count + 1))
        return FAIL_MEMORY(error);
    preparation->interactions[preparation->interaction_count++] = product;
    return true;
}

bool interactions_parse(Preparation *preparation, const char *text, const Survey *survey,
                        Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const char **names = ALLOC(&scratch, const char *, survey->width);
    for (int32_t c = 0; names && c < survey->width; c++)
        names[c] = survey->columns[c].name;
    ColumnFinder finder;
    column_finder_init(&finder, names, survey->width, &scratch);
    if (!arena_ok(&scratch, error))
        return false;
    Interaction product = {0};
    for (const char *at = text, *end = text;; at = end + 1) {
        int32_t column = take_column(&finder, at, &end);
        if (column < 0)
            return FAIL(error, ERROR_USAGE, "--interact: the table has no column '%s'",
                        excerpt(at, strcspn(at, ":,")).text);
        if (!add_factor(&product, survey, column, error))
            return false;
        if (*end == ':')
            continue;
        if (!add_product(preparation, product, excerpt(text, (size_t)(end - text)), arena, error))
            return false;
        if (!*end)
            return true;
        product = (Interaction){0};
        text = end + 1;
    }
}
