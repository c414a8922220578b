/* The files of --linear and --linear-bounds. */
#pragma once

#include "io/data/linear_rows.h"

/* Adds their rows. The matrix is Matrix Market, or a table: with a header that names some of the
 * features, or else with a column for each. */
bool linear_files_read(LinearRows *rows, const char *matrix, const char *bounds,
                       const Dataset *dataset, Warnings *warnings, Error *error);
