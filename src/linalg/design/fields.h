/* Fields: runs of adjacent sparse columns that share no row, and together cover most rows, as the
 * levels of a categorical column do. */
#pragma once

#include "linalg/design/design.h"

typedef struct {
    int32_t count;
    int32_t *of; /* each column's field, from 1; 0 where it is in none */
} Fields;

bool fields_find(Fields *fields, const Design *design, Arena *arena, Error *error);
