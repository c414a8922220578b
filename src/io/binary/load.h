/* Bringing a dataset that is on disk into memory. */
#pragma once

#include "base/threads.h"
#include "io/types/dataset.h"
#include "linalg/packed/disk.h"

/* The bytes that dataset_load reads into memory. Making a matrix of them may take more. */
double dataset_load_bytes(const Dataset *dataset);

/* Sets x, feature and nonzeros, and clears `disk`, which stays valid. Samples that were taken from
 * the dataset then need `feature` and `disk` set again. Does nothing to one in memory. */
bool dataset_load(Dataset *dataset, Arena *arena, Error *error);

/* Whether it is a store that would be loaded as a sparse matrix of doubles. */
bool dataset_has_short_columns(const Dataset *dataset);

/* Loads some rows of such a one, with all its columns, and without holding them packed first. */
bool dataset_expand_rows(Dataset *dataset, Range rows, Arena *arena, Error *error);

/* Refuses a store that records another count. */
bool dataset_check_nonzeros(const Dataset *dataset, int64_t counted, Error *error);

/* DiskMatrix.read_rows, for any matrix. */
bool disk_read_rows(const DiskMatrix *disk, int32_t j, Range rows, void *room, PackedColumn *view,
                    Error *error);

/* Every column's part in these rows. */
PackedColumn *disk_gather_rows(const DiskMatrix *disk, Range rows, Arena *arena, Error *error);
