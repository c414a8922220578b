/* The table columns from which a schema's features come, whether or not it has a preparation. */
#pragma once

#include "io/types/dataset.h"

/* An iterator.
 *
 *     Source source;
 *     for (Sources all = {.schema = schema}; sources_next(&all, &source);) ... */
typedef struct {
    const Schema *schema;
    int32_t count; /* of the sources given so far */
    int32_t feature, categorical;
} Sources;

/* A numeric column's name is NULL where the schema has none. */
bool sources_next(Sources *sources, Source *source);

int32_t sources_count(const Schema *schema);

/* The schema's own, or else one that lists its columns. NULL if memory ran out. */
const Preparation *schema_preparation(const Schema *schema, Arena *arena);

/* For a table that is known only by its schema: its sources as its columns. NULL if memory ran out.
 */
const Learnt *schema_as_learnt(const Schema *schema, Arena *arena);
