/* The sections of a store that have something for each row: the targets, the weights, the places of
 * dropped rows, and the side columns. */
#pragma once

#include "io/binary/store/block_writer.h"
#include "io/binary/store/sections.h"
#include "io/parse/reading.h"

bool rows_put_sections(BlockWriter *writer, const Dataset *dataset, Error *error);

/* Into a dataset that has its number of rows. Of the side columns, it takes those that the options
 * ask for. */
bool rows_take_sections(Dataset *dataset, const Sections *sections, const Reading *reading,
                        Error *error);
