#include "io/model/prepared.h"

#include <string.h>

static const char *const RULES[] = {
    [MISSING_REFUSE] = "refuse", [MISSING_IMPUTE] = "impute", [MISSING_DROP] = "drop"};

static const struct {
    const char *word;
    ColumnKind kind;
    DateOrder order;
} KINDS[] = {{"number", COLUMN_NUMBER, ORDER_UNKNOWN},
             {"categorical", COLUMN_CATEGORY, ORDER_UNKNOWN},
             {"date", COLUMN_DATE, ORDER_UNKNOWN},
             {"date-day-first", COLUMN_DATE, ORDER_DAY_FIRST},
             {"date-month-first", COLUMN_DATE, ORDER_MONTH_FIRST}};

static void flatten_source(PreparedLists *lists, const Source *source, bool imputes, Arena *arena)
{
    int k = 0;
    while (KINDS[k].kind != source->kind || KINDS[k].order != source->order)
        k++;
    list_append(&lists->columns, (const void *)&source->name, 1, sizeof(char *), arena);
    list_append(&lists->kinds, (const void *)&KINDS[k].word, 1, sizeof(char *), arena);
    list_append(&lists->sizes, &source->level_count, 1, sizeof(int32_t), arena);
    list_append(&lists->levels, (const void *)source->levels, source->level_count, sizeof(char *),
                arena);
    list_append(&lists->medians, &source->median, imputes, sizeof(double), arena);
    list_append(&lists->gaps, &source->missing, imputes, sizeof(int64_t), arena);
}

void prepared_flatten(Header *header, Arena *arena)
{
    const Schema *schema = &header->model.schema;
    const Preparation *preparation = schema->preparation;
    PreparedLists *lists = &header->prepared;
    lists->missing = schema->missing == MISSING_REFUSE ? NULL : RULES[schema->missing];
    if (!preparation)
        return;
    lists->reference = preparation->reference;
    for (int32_t s = 0; s < preparation->source_count; s++)
        flatten_source(lists, &preparation->sources[s], schema->missing == MISSING_IMPUTE, arena);
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        const Interaction *product = &preparation->interactions[t];
        list_append(&lists->product_sizes, &product->count, 1, sizeof(int32_t), arena);
        list_append(&lists->products, product->source, product->count, sizeof(int32_t), arena);
    }
}

static bool unflatten_rule(ModelReader *reader)
{
    const char *word = reader->header.prepared.missing;
    for (int r = 0; word && r < COUNT_OF(RULES); r++) {
        reader->header.model.schema.missing = (MissingRule)r;
        if (!strcmp(word, RULES[r]))
            return true;
    }
    return !word || REFUSE(reader, "'%s' is not a valid value of 'missing'", excerpt_of(word).text);
}

static bool unflatten_sources(ModelReader *reader, Source *sources)
{
    const PreparedLists *lists = &reader->header.prepared;
    for (int64_t s = 0, taken = 0; s < lists->columns.count; taken += sources[s++].level_count) {
        int k = 0;
        while (k < COUNT_OF(KINDS) && strcmp(KINDS[k].word, lists->kinds.texts[s]) != 0)
            k++;
        int32_t levels = lists->sizes.integers[s];
        if (k == COUNT_OF(KINDS) || (levels > 0 && KINDS[k].kind != COLUMN_CATEGORY))
            return REFUSE_LIST(reader, lists->kinds, "'%s' is not a valid kind for column '%s'",
                               excerpt_of(lists->kinds.texts[s]).text,
                               excerpt_of(lists->columns.texts[s]).text);
        sources[s] = (Source){.name = lists->columns.texts[s],
                              .kind = KINDS[k].kind,
                              .order = KINDS[k].order,
                              .median = lists->medians.count ? lists->medians.numbers[s] : 0,
                              .missing = lists->gaps.count ? lists->gaps.longs[s] : 0,
                              .levels = levels ? lists->levels.texts + taken : NULL,
                              .level_count = levels};
    }
    return true;
}

static bool unflatten_products(ModelReader *reader, Interaction *products)
{
    const PreparedLists *lists = &reader->header.prepared;
    for (int64_t t = 0, taken = 0; t < lists->product_sizes.count; t++) {
        products[t].count = lists->product_sizes.integers[t];
        for (int32_t f = 0; f < products[t].count; f++)
            if ((products[t].source[f] = lists->products.integers[taken++]) >= lists->columns.count)
                return REFUSE_LIST(reader, lists->products, "a product names no column");
    }
    return true;
}

bool prepared_unflatten(ModelReader *reader)
{
    const PreparedLists *lists = &reader->header.prepared;
    Schema *schema = &reader->header.model.schema;
    if (!unflatten_rule(reader))
        return false;
    int64_t count = lists->columns.count, imputed = schema->missing == MISSING_IMPUTE ? count : 0;
    if (count == 0 && schema->missing != MISSING_IMPUTE && !lists->kinds.count)
        return true;
    if (!list_has_count(lists->kinds, "column-kinds", count, reader) ||
        !list_has_count(lists->sizes, "column-sizes", count, reader) ||
        !list_has_count(lists->levels, "column-levels", list_total(lists->sizes), reader) ||
        !list_has_count(lists->medians, "column-medians", imputed, reader) ||
        !list_has_count(lists->gaps, "column-gaps", imputed, reader) ||
        !list_has_count(lists->products, "products", list_total(lists->product_sizes), reader))
        return false;
    Preparation preparation = {ALLOC(reader->arena, Source, count), (int32_t)count,
                               ALLOC(reader->arena, Interaction, lists->product_sizes.count),
                               (int32_t)lists->product_sizes.count, lists->reference};
    if (!arena_ok(reader->arena, reader->error) ||
        !unflatten_sources(reader, preparation.sources) ||
        !unflatten_products(reader, preparation.interactions))
        return false;
    if (preparation_number_features(&preparation) != schema->features || schema->categorical_count)
        return REFUSE_LIST(reader, lists->columns,
                           "the columns do not give the model's %d features", schema->features);
    schema->preparation = KEEP(reader->arena, preparation, reader->error);
    return schema->preparation;
}
