/* --monotone: the order of a categorical column's levels, as linear constraints. */
#pragma once

#include "io/data/linear_rows.h"

/* Adds a row for each pair of neighbouring levels of the columns in these texts, each of which is
 * NAME=up or NAME=down, or several of those between commas. */
bool monotone_add(LinearRows *rows, const char *const *texts, int count, const Dataset *dataset,
                  Error *error);
