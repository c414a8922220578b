/* The files that a solve writes. They are opened before the work, and replaced together. */
#pragma once

#include "cli/options/options.h"
#include "io/output/output.h"

#define PARTIAL_SUFFIX ".partial"

/* All but `result` are NULL unless asked for. */
typedef struct {
    Output *result, *certificate, *trace, *table, *full_table, *predictions, *outliers;
} Outputs;

bool outputs_open(Outputs *outputs, const Options *options, Arena *arena, Error *error);

/* Flushes all files, and then renames them into place. After an interrupt the old files stay, and
 * the new ones get PARTIAL_SUFFIX. */
bool outputs_commit(const Outputs *outputs, Error *error);

/* Removes the file with PARTIAL_SUFFIX beside each output, unless the command line needs it. */
void outputs_remove_partials(const Outputs *outputs, const Options *options);
