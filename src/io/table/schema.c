/* One-hot encoding of categorical columns, and the naming of features. */
#include "io/table/schema.h"

#include <stdio.h>
#include <string.h>

#include "io/sort/divert.h"
#include "io/table/store.h"
#include "io/text/dictionary.h"
#include "io/text/number.h"
#include "io/text/text_pool.h"

/* The levels of a categorical column in this file. */
typedef struct {
    Dictionary texts;
    Categorical found;
    int32_t *feature; /* of each text */
    int32_t *key;     /* likewise, in a sorter */
} Levels;

/* Sets each categorical entry's value to the dictionary number of its text. */
static bool collect_levels(const Plan *plan, const Chunks *chunks, Levels *levels,
                           const Reading *reading)
{
    for (int32_t k = 0; k < plan->categoricals; k++)
        levels[k].texts.arena = reading->scratch;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        const char *text = chunk->levels.bytes;
        for (int64_t e = 0; chunk->levels.length && e < chunk->count; e++) {
            if (chunk->column[e] >= 0)
                continue;
            if ((chunk->value[e] =
                     dictionary_add(&levels[category_mark(chunk->column[e])].texts, text)) < 0)
                return false;
            text += strlen(text) + 1;
        }
    }
    return true;
}

static bool sort_levels(const Plan *plan, Levels *levels, const Reading *reading)
{
    for (Levels *l = levels; l < levels + plan->categoricals; l++)
        if (!(l->feature = dictionary_sort(&l->texts, &l->found.levels, &l->found.level_count,
                                           reading->arena)))
            return false;
    return true;
}

/* Replaces each entry's column by its feature. `first` maps numeric columns. */
static void renumber(const Chunks *chunks, const Levels *levels, const int32_t *first)
{
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        for (int64_t e = 0; e < chunk->count; e++) {
            int32_t column = chunk->column[e];
            if (column < 0) {
                chunk->column[e] = levels[category_mark(column)].feature[(int32_t)chunk->value[e]];
                chunk->value[e] = 1;
            } else {
                chunk->column[e] = first[column];
            }
        }
    }
}

static const char *column_name(const Layout *layout, int32_t column, Arena *arena)
{
    char number[NUMBER_SIZE];
    return layout->names
               ? layout->names[column]
               : arena_text(arena, number, (size_t)number_format_whole(column + 1, number));
}

/* Lists the columns with a role, separated by commas, targets in their given order; NULL for
 * none. */
static const char *list_columns(const Plan *plan, Role role, const Reading *reading)
{
    const char **names = ALLOC(reading->scratch, const char *, plan->layout.width);
    size_t count = 0, length = 0;
    for (int32_t c = 0; names && c < plan->layout.width; c++) {
        const char *name =
            plan->uses[c].role == role ? column_name(&plan->layout, c, reading->scratch) : NULL;
        if (name) {
            names[role == ROLE_TARGET ? (size_t)plan->uses[c].index : count] = name;
            count++;
            length += strlen(name) + 1;
        }
    }
    char *list = count && !reading->scratch->failed ? ALLOC(reading->arena, char, length) : NULL,
         *at = list;
    for (size_t i = 0; list && i < count; i++)
        at = stpcpy(stpcpy(at, i ? "," : ""), names[i]);
    return list;
}

const char *table_list_targets(const Plan *plan, const Reading *reading)
{
    return list_columns(plan, ROLE_TARGET, reading);
}

static void name_features(const Plan *plan, Schema *schema, Arena *arena)
{
    const char **name = schema->names = ALLOC(arena, const char *, schema->features);
    for (int32_t c = 0; name && c < plan->layout.width; c++) {
        ColumnUse use = plan->uses[c];
        if (use.role == ROLE_NUMBER)
            *name++ = plan->layout.names[c];
        const Categorical *category =
            use.role == ROLE_CATEGORY ? &schema->categoricals[use.index] : NULL;
        for (int32_t i = 0; category && i < category->level_count; i++) {
            size_t size = strlen(category->column) + strlen(category->levels[i]) + sizeof "=";
            char *text = ALLOC(arena, char, size);
            if ((*name++ = text))
                snprintf(text, size, "%s=%s", category->column, category->levels[i]);
        }
    }
}

static bool make_schema(const Plan *plan, const Levels *levels, const Reading *reading,
                        int32_t *first, Schema *schema, Error *error)
{
    Categorical *categoricals = ALLOC(reading->arena, Categorical, plan->categoricals);
    int64_t features = 0;
    for (int32_t c = 0; categoricals && c < plan->layout.width; c++) {
        ColumnUse use = plan->uses[c];
        if (use.role == ROLE_NUMBER) {
            first[use.index] = (int32_t)features++;
        } else if (use.role == ROLE_CATEGORY) {
            categoricals[use.index] = levels[use.index].found;
            categoricals[use.index].column = column_name(&plan->layout, c, reading->arena);
            categoricals[use.index].first = (int32_t)features;
            features += categoricals[use.index].level_count;
        }
        if (features > INT32_MAX)
            return FAIL_AT(error, plan->file, 0, "the levels make more than %d features",
                           INT32_MAX);
    }
    *schema = (Schema){.features = (int32_t)features,
                       .index_base = 1,
                       .no_header = reading->options->header == HEADER_ABSENT,
                       .target = list_columns(plan, ROLE_TARGET, reading),
                       .ignore = list_columns(plan, ROLE_IGNORED, reading),
                       .categoricals = categoricals,
                       .categorical_count = plan->categoricals};
    schema->target_first =
        plan->uses[0].role == ROLE_TARGET && plan->targets == 1 && !schema->ignore;
    if (plan->layout.names && !reading->arena->failed)
        name_features(plan, schema, reading->arena);
    return arena_ok(reading->arena, error) && arena_ok(reading->scratch, error);
}

/* Sets the feature of each level's text, and in `first` that of each numeric column. */
static bool number_features(const Plan *plan, Levels *levels, const Reading *reading,
                            int32_t *first, Schema *schema, Error *error)
{
    if (!sort_levels(plan, levels, reading))
        return FAIL_MEMORY(error);
    if (!make_schema(plan, levels, reading, first, schema, error))
        return false;
    for (int32_t k = 0; schema->categoricals && k < plan->categoricals; k++)
        for (int32_t i = 0; i < levels[k].texts.count; i++)
            levels[k].feature[i] += schema->categoricals[k].first;
    return true;
}

bool table_build_schema(const Plan *plan, Chunks *chunks, const Reading *reading, Schema *schema,
                        Error *error)
{
    Levels *levels = ALLOC(reading->scratch, Levels, plan->categoricals);
    int32_t *first = ALLOC(reading->scratch, int32_t, plan->layout.width);
    if (!levels || !first || !collect_levels(plan, chunks, levels, reading))
        return FAIL_MEMORY(error);
    if (!number_features(plan, levels, reading, first, schema, error))
        return false;
    if (plan->categoricals)
        renumber(chunks, levels, first);
    return true;
}

struct TableKeys {
    const Plan *plan;
    const Reading *reading;
    Levels *levels;
    int32_t count; /* the first are those of the columns */
    TextPool pool;
};

TableKeys *table_keys_new(const Plan *plan, const Reading *reading, Error *error)
{
    TableKeys keys = {plan, reading, ALLOC(reading->scratch, Levels, plan->categoricals),
                      .count = plan->layout.width};
    for (int32_t k = 0; keys.levels && k < plan->categoricals; k++)
        keys.levels[k].texts.arena = reading->scratch;
    return KEEP(reading->scratch, keys, error);
}

/* -1 if memory ran out. */
static int32_t key_of_level(TableKeys *keys, Levels *levels, const char *text, size_t length)
{
    Arena *arena = keys->reading->scratch;
    int32_t number = dictionary_find(&levels->texts, text, length);
    if (number >= 0)
        return levels->key[number];
    const char *copy = text_pool_add(&keys->pool, text, length, arena);
    number = copy ? dictionary_add(&levels->texts, copy) : -1;
    if (number < 0 || keys->count == INT32_MAX || !RESERVE(arena, levels->key, number + 1))
        return -1;
    return levels->key[number] = keys->count++;
}

bool table_divert(void *context, const Chunk *chunk, Error *error)
{
    TableKeys *keys = context;
    const char *text = chunk->levels.bytes;
    for (int64_t e = 0; chunk->levels.length && e < chunk->count; e++) {
        if (chunk->column[e] >= 0)
            continue;
        size_t length = strlen(text);
        Levels *levels = &keys->levels[category_mark(chunk->column[e])];
        if ((chunk->column[e] = key_of_level(keys, levels, text, length)) < 0)
            return FAIL_MEMORY(error);
        text += length + 1;
    }
    return divert_chunk(keys->reading->options->sorter, chunk, error);
}

bool table_build_sorted_schema(TableKeys *keys, Dataset *dataset, Error *error)
{
    const Plan *plan = keys->plan;
    int32_t *feature = ALLOC(keys->reading->scratch, int32_t, keys->count);
    if (!feature)
        return FAIL_MEMORY(error);
    if (!number_features(plan, keys->levels, keys->reading, feature, &dataset->schema, error))
        return false;
    for (const Levels *l = keys->levels; l < keys->levels + plan->categoricals; l++)
        for (int32_t i = 0; i < l->texts.count; i++)
            feature[l->key[i]] = l->feature[i];
    return !plan->categoricals || sorter_renumber(dataset->sorter, dataset->runs, feature, error);
}
