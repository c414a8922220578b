/* Finding features by name. A categorical column's name stands for all its levels, and A:B for all
 * those products. */
#pragma once

#include "base/threads.h"
#include "io/table/column_list.h"
#include "io/types/dataset.h"

typedef struct {
    const Schema *schema;
    ColumnFinder names;
    Range *features;  /* of each name */
    int32_t numbered; /* the first names are a table's columns, in order */
    bool by_index;    /* a number is a feature's index, as the data's file has it */
} FeatureFinder;

bool feature_finder_init(FeatureFinder *finder, const Dataset *dataset, Arena *arena, Error *error);

/* False where nothing has the name. The range is empty for a column that gives no features. */
bool feature_find(const FeatureFinder *finder, const char *name, Range *features);

/* Sets `listed` for the features of a list, in the form of column_list.h. */
bool features_mark(const FeatureFinder *finder, const char *option, const char *list, bool *listed,
                   Error *error);
