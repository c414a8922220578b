/* The columns of a table that a store keeps as text, for @NAME and --keep. */
#pragma once

#include "io/binary/store/block_writer.h"
#include "io/binary/store/sections.h"
#include "io/parse/reading.h"

void sides_put_sections(BlockWriter *writer, const Dataset *dataset);

/* The options' sides, and then the columns to keep. */
bool sides_take_sections(Dataset *dataset, const Sections *sections, const Reading *reading,
                         Error *error);
