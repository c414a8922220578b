#include "io/types/preparation.h"

#include <math.h>

const char *column_kind_name(ColumnKind kind)
{
    static const char *const NAMES[] = {
        [COLUMN_NUMBER] = "number",        [COLUMN_DATE] = "date",
        [COLUMN_CATEGORY] = "categorical", [COLUMN_OPEN] = "open",
        [COLUMN_TARGET] = "target",        [COLUMN_SIDE] = "side",
        [COLUMN_IGNORED] = "ignored",      [COLUMN_IDENTIFIER] = "identifier",
        [COLUMN_EMPTY] = "empty",          [COLUMN_BLANK] = "empty"};
    return NAMES[kind];
}

static int32_t levels_left_out(const Preparation *preparation, const Source *source)
{
    return preparation->reference && source->level_count > 0;
}

int32_t preparation_number_features(Preparation *preparation)
{
    int64_t features = 0;
    for (int32_t s = 0; s < preparation->source_count; s++) {
        Source *source = &preparation->sources[s];
        bool levels = source->kind == COLUMN_CATEGORY;
        int64_t all = (levels ? source->level_count - levels_left_out(preparation, source) : 1) +
                      (int64_t)(source->missing > 0);
        if (features + all > INT32_MAX)
            return -1;
        source->first = (int32_t)features;
        source->width = levels ? (int32_t)all : 1;
        features += all;
    }
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        Interaction *interaction = &preparation->interactions[t];
        int64_t width = 1;
        for (int32_t f = 0; f < interaction->count; f++) {
            width *= preparation->sources[interaction->source[f]].width;
            if (features + width > INT32_MAX)
                return -1;
        }
        interaction->first = (int32_t)features;
        interaction->width = (int32_t)width;
        features += width;
    }
    return (int32_t)features;
}

static void name_source(const Preparation *preparation, const Source *source, const char **names,
                        Arena *arena)
{
    const char **name = names + source->first;
    if (source->kind != COLUMN_CATEGORY)
        *name++ = source->name;
    for (int32_t l = levels_left_out(preparation, source); l < source->level_count; l++)
        *name++ = arena_join(arena, source->name, "=", source->levels[l]);
    if (source->missing > 0)
        *name = arena_join(arena, source->name, "=", "missing");
}

static const char *name_product(const Preparation *preparation, const Interaction *interaction,
                                int32_t place, const char **names, Arena *arena)
{
    const char *name = NULL;
    for (int32_t f = interaction->count - 1; f >= 0 && !arena->failed; f--) {
        const Source *source = &preparation->sources[interaction->source[f]];
        const char *factor = names[source->first + place % source->width];
        name = name ? arena_join(arena, factor, ":", name) : factor;
        place /= source->width;
    }
    return name;
}

const char **preparation_names(const Preparation *preparation, int32_t features, Arena *arena)
{
    const char **names = ALLOC(arena, const char *, features);
    for (int32_t s = 0; names && s < preparation->source_count; s++)
        name_source(preparation, &preparation->sources[s], names, arena);
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        const Interaction *interaction = &preparation->interactions[t];
        for (int32_t place = 0; names && place < interaction->width; place++)
            names[interaction->first + place] =
                name_product(preparation, interaction, place, names, arena);
    }
    return names;
}

/* The one feature of a source that a cell may make non-zero. */
typedef struct {
    int32_t place; /* from the source's first */
    double value;
} Entry;

static inline Entry entry_of(const Preparation *preparation, const Source *source, double cell)
{
    if (source->kind != COLUMN_CATEGORY)
        return (Entry){0, isnan(cell) ? source->median : cell};
    if (isnan(cell))
        return source->missing > 0 ? (Entry){source->width - 1, 1} : (Entry){0};
    int32_t place = (int32_t)cell - preparation->reference;
    return place >= 0 ? (Entry){place, 1} : (Entry){0};
}

int64_t preparation_apply(const Preparation *preparation, const double *cells, int32_t *feature,
                          double *value)
{
    int64_t count = 0;
    for (int32_t s = 0; s < preparation->source_count; s++) {
        const Source *source = &preparation->sources[s];
        Entry entry = entry_of(preparation, source, cells[s]);
        feature[count] = source->first + entry.place;
        value[count] = entry.value;
        count += entry.value != 0;
        if (isnan(cells[s]) && source->missing > 0 && source->kind != COLUMN_CATEGORY) {
            feature[count] = source->first + 1;
            value[count++] = 1;
        }
    }
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        const Interaction *interaction = &preparation->interactions[t];
        Entry product = {0, 1};
        for (int32_t f = 0; f < interaction->count; f++) {
            int32_t s = interaction->source[f];
            Entry entry = entry_of(preparation, &preparation->sources[s], cells[s]);
            product.place = product.place * preparation->sources[s].width + entry.place;
            product.value *= entry.value;
        }
        if (!isfinite(product.value))
            return -1;
        feature[count] = interaction->first + product.place;
        value[count] = product.value;
        count += product.value != 0;
    }
    return count;
}
