#include "io/types/sources.h"

bool sources_next(Sources *sources, Source *source)
{
    const Schema *schema = sources->schema;
    if (schema->preparation) {
        if (sources->count == schema->preparation->source_count)
            return false;
        *source = schema->preparation->sources[sources->count++];
        return true;
    }
    if (sources->categorical < schema->categorical_count &&
        schema->categoricals[sources->categorical].first == sources->feature) {
        const Categorical *column = &schema->categoricals[sources->categorical++];
        *source = (Source){.name = column->column,
                           .kind = COLUMN_CATEGORY,
                           .levels = column->levels,
                           .level_count = column->level_count,
                           .width = column->level_count};
    } else if (sources->feature < schema->features) {
        *source = (Source){.name = schema->names ? schema->names[sources->feature] : NULL,
                           .kind = COLUMN_NUMBER,
                           .width = 1};
    } else {
        return false;
    }
    source->first = sources->feature;
    sources->feature += source->width;
    sources->count++;
    return true;
}

int32_t sources_count(const Schema *schema)
{
    if (schema->preparation)
        return schema->preparation->source_count;
    int32_t count = schema->features;
    for (int32_t k = 0; k < schema->categorical_count; k++)
        count -= schema->categoricals[k].level_count - 1;
    return count;
}

const Preparation *schema_preparation(const Schema *schema, Arena *arena)
{
    if (schema->preparation)
        return schema->preparation;
    Preparation plain = {ALLOC(arena, Source, sources_count(schema)),
                         .source_count = sources_count(schema)};
    if (!plain.sources)
        return NULL;
    Sources all = {.schema = schema};
    for (int32_t s = 0; s < plain.source_count; s++)
        sources_next(&all, &plain.sources[s]);
    return COPY(arena, Preparation, &plain, 1);
}

const Learnt *schema_as_learnt(const Schema *schema, Arena *arena)
{
    const Preparation *preparation = schema_preparation(schema, arena);
    if (!preparation)
        return NULL;
    Learnt learnt = {*schema, preparation->sources, preparation->source_count};
    return COPY(arena, Learnt, &learnt, 1);
}
