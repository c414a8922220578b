/* The first pass over data on disk, with the dual point of the null fit. It gives the units their
 * first priorities, which are upper bounds on their entries, and measures the columns. */
#pragma once

#include "select/disk/check.h"
#include "select/path.h"

/* `null` is the problem on the strong set, with its null fit found. The check has its
 * callbacks and any sizes, and gets its results. */
bool survey_run(Check *check, StrongSet *set, const Path *null, Error *error);

bool survey_allocate_sizes(ColumnSizes *sizes, const Kkt *kkt, Arena *arena, Error *error);
