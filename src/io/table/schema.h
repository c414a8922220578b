/* The schema of a table that needs no preparation but indicators for its levels. */
#pragma once

#include "io/table/plan.h"

/* Builds the schema, and replaces each entry's column by its feature. */
bool table_build_schema(const Plan *plan, Chunks *chunks, const Reading *reading, Schema *schema,
                        Error *error);

/* The names of the targets in their given order, with commas; NULL for none. Ask arena_ok. */
const char *table_list_targets(const Plan *plan, const Reading *reading);
