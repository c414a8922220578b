/* Side files about the features: a value for each in order, or rows of name,value for some. */
#pragma once

#include "io/types/dataset.h"

/* As values_read, where `wanted` has a row for each feature. A feature that rows of name,value do
 * not name has the value NaN. Labels are then just numbered. */
bool values_read_for_features(Values *values, const char *path, ValuesWanted wanted,
                              const Dataset *dataset, Arena *arena, Error *error);
