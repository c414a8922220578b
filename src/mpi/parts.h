/* Reading a rank's own rows. All ranks take these steps together. */
#pragma once

#include "cli/files/inputs.h"
#include "mpi/world.h"

/* This rank's slice of the file that the operand names, or its share of the files listed there. */
RowReader parts_read_slice, parts_read_list;

/* Sets the classes, and the samples' y and outputs. */
bool parts_encode_targets(RankParts parts, Inputs *inputs, const Options *options, Arena *arena,
                          Error *error);
