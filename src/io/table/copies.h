/* The columns whose text is copied: those of @NAME and of --keep. */
#pragma once

#include "io/table/plan.h"

/* Sets the dataset's sides, and which of the file's rows it has. */
bool copies_gather(const Plan *plan, const Chunks *chunks, Dataset *dataset, Arena *arena,
                   Error *error);

/* Reads a copied cell as a finite number. */
bool copy_number(const CopiedCell *cell, const char *column, double *value, Error *error);

/* One column of values, as values_read would give them from a file. */
bool copies_as_values(const CopiedColumn *column, int32_t rows, ValuesWanted wanted, Values *values,
                      Arena *arena, Error *error);
