/* Writing a column store. */
#pragma once

#include "io/binary/store/block_writer.h"
#include "io/types/dataset.h"

/* The dataset's columns are with its sorter, or else on disk. `options` are those that it was read
 * with. It takes the memory of a few columns, and 12 bytes for each. */
bool store_write(const Dataset *dataset, const ReadOptions *options, BlockWriter *writer,
                 Error *error);
