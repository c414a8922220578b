/* Reading data for a model one row at a time, in constant memory. */
#pragma once

#include "io/rows/row.h"

/* `options` has the model's schema. Targets are not read: with `separate_targets`, a table has no
 * column for them. */
bool rows_read(const char *path, bool separate_targets, const ReadOptions *options,
               const RowSink *sink, Warnings *warnings, Error *error);
