/* The schema of a table that needs no preparation but indicators for its levels. */
#pragma once

#include "io/table/plan.h"

/* Builds the schema, and replaces each entry's column by its feature. */
bool table_build_schema(const Plan *plan, Chunks *chunks, const Reading *reading, Schema *schema,
                        Error *error);

/* The same where a sorter takes the entries as they are parsed. Each level has a key of its own
 * there, until all are known. */
typedef struct TableKeys TableKeys;
TableKeys *table_keys_new(const Plan *plan, const Reading *reading, Error *error);
bool table_divert(void *keys, const Chunk *chunk, Error *error);
bool table_build_sorted_schema(TableKeys *keys, Dataset *dataset, Error *error);

/* The names of the targets in their given order, with commas; NULL for none. Ask arena_ok. */
const char *table_list_targets(const Plan *plan, const Reading *reading);
