/* For the readers, where the options have a sorter: it takes the entries, in the place of x. */
#pragma once

#include "io/parse/sum_duplicates.h"
#include "io/sort/sorter.h"

/* A ChunkConsumer. It adds the entries under their columns, but none of a negative column. */
bool divert_chunk(void *sorter, const Chunk *chunk, Error *error);

/* Adds a matrix's columns under their features, or its rows under their numbers. */
bool divert_disk(Sorter *sorter, const struct DiskMatrix *disk, const int32_t *feature,
                 bool transpose, Error *error);

/* Ends the file. The dataset gets its rows, and its runs, in which key `base` is feature 0. */
bool divert_finish(Sorter *sorter, int64_t rows, int32_t base, Listing listing, Dataset *dataset,
                   Arena *arena, Error *error);
