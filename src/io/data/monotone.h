/* --monotone: the order of a categorical column's levels, as linear constraints. */
#pragma once

#include "io/data/linear_rows.h"
#include "io/text/input_error.h"

/* Adds a row for each pair of neighbouring levels of the columns in these texts, each of which is
 * NAME=up or NAME=down, or several of those between commas. The last may go on with a colon and
 * its levels in order. */
bool monotone_add(LinearRows *rows, const char *const *texts, int count, const Dataset *dataset,
                  Warnings *warnings, Error *error);
