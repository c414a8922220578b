/* Sorting the columns of a sparse matrix, and summing or refusing duplicate entries. */
#pragma once

#include "io/parse/chunks.h"

typedef enum {
    LISTING_SORTED,   /* rows ascend within each column, and no zeros are to be dropped */
    LISTING_SUMMED,   /* any order; duplicates are summed, and zeros are dropped */
    LISTING_MIRRORED, /* both triangles are listed: a duplicate is refused, and zeros dropped */
    LISTING_OBSERVED, /* any order; zeros stay, and a duplicate is refused */
} Listing;

/* Sorts each column of a sparse x, applies the listing's rule, and drops columns that become empty.
 * The chunks, whose columns must be features, give the line numbers for messages. */
bool sum_duplicates(Dataset *dataset, Listing listing, const Chunks *chunks, Error *error);

/* Returns false. The row and the feature count from 0. */
bool refuse_repeated_entry(const char *file, int64_t line, Listing listing, int32_t row,
                           int32_t feature, Error *error);
