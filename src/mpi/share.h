/* A rank's share of a binary file that every rank has opened. */
#pragma once

#include "io/types/dataset.h"

/* Loads this rank's rows of a dataset on disk, with the same columns and kind of storage on every
 * rank, and narrows all else to those rows. All ranks must call it. */
bool share_rows(Dataset *dataset, Arena *arena, Error *error);
