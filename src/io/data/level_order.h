/* The order in which --monotone takes a categorical column's levels. */
#pragma once

#include "io/text/input_error.h"
#include "io/types/sources.h"

typedef struct {
    int32_t *level; /* the caller gives room for all */
    int32_t count;
} LevelOrder;

/* As numbers if all are numbers, and else by their bytes. It warns where the numbers within the
 * levels contradict that order, as those of the bands "<25", "25-29" and ">35" do. */
bool level_order_default(LevelOrder *order, const Source *source, bool up, Warnings *warnings,
                         Error *error);

/* The levels that a text lists between commas. A level may hold commas itself. */
bool level_order_parse(LevelOrder *order, const Source *source, const char *text, Error *error);
