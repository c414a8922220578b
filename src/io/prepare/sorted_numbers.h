/* A survey's numbers, kept on disk by column. */
#pragma once

#include "base/arena.h"

typedef struct SortedNumbers SortedNumbers;

/* `folder` is as in temporary_open. */
SortedNumbers *sorted_numbers_new(const char *folder, Arena *arena, Error *error);

/* `place` counts the column's numbers before this one, which is not 0. */
bool sorted_numbers_add(SortedNumbers *numbers, int32_t column, int64_t place, double value,
                        Error *error);

/* After the last was added: a column's numbers, and then zeros up to `count`. They are valid until
 * the next call. */
double *sorted_numbers_fetch(SortedNumbers *numbers, int32_t column, int64_t count, Error *error);
