/* A store's columns as a matrix on disk. */
#pragma once

#include "io/binary/raw.h"
#include "io/binary/store/sections.h"

/* Sets the raw data's matrix and features, given its schema. It checks the recorded count of
 * non-zeros as far as the list of columns can show it. */
bool store_open_matrix(RawData *raw, const Sections *sections, int32_t rows, int64_t nonzeros,
                       Arena *arena, Error *error);
