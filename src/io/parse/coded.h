/* Assembling a packed matrix without holding it in doubles first. */
#pragma once

#include "io/parse/counters.h"

/* Sets *done, the dataset's x, and frees the chunks, where the data is large and has at most 256
 * distinct values. Unless it is `sorted`, it must also turn out to be in order, with no zero or
 * duplicate. Otherwise all stays as it was. */
bool assemble_coded(const Counters *counters, bool sorted, bool dense, Dataset *dataset, bool *done,
                    Arena *arena, Error *error);
