/* Bringing a dataset that is on disk into memory. */
#pragma once

#include "base/threads.h"
#include "io/types/dataset.h"

/* The bytes that dataset_load reads into memory. Making a matrix of them may take more. */
double dataset_load_bytes(const Dataset *dataset);

/* Sets x, feature and nonzeros, and clears `disk`, which stays valid. Samples that were taken from
 * the dataset then need `feature` and `disk` set again. Does nothing to one in memory. */
bool dataset_load(Dataset *dataset, Arena *arena, Error *error);

/* The same for some of the rows. All else in the dataset stays as it is. */
bool dataset_load_rows(Dataset *dataset, Range rows, Arena *arena, Error *error);
