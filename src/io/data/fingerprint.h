/* A 64-bit digest that tells one data set from another. It guards against mix-ups, not forgery. */
#pragma once

#include "io/types/dataset.h"
#include "linalg/packed/packed.h"

/* Covers the non-zeros, targets, weights, offsets and strata, however they are stored. Where the
 * rows are spread over processes, all get the digest of the whole. */
uint64_t fingerprint_samples(const Samples *samples);

/* The same for a dataset, which may be on disk. It uses what a store records, and may otherwise
 * take a pass. */
bool fingerprint_dataset(const Dataset *dataset, const Samples *samples, uint64_t *fingerprint,
                         Error *error);

static inline bool fingerprint_needs_pass(const Dataset *dataset)
{
    return dataset->disk && !dataset->digest;
}

/* To share that pass with other work: the fingerprint is fingerprint_samples plus the sum of this
 * over the columns on disk, in any order. */
uint64_t fingerprint_column(const PackedColumn *column, int32_t feature);

/* The same as fingerprint_samples for the observed entries of a sparse matrix, among which a 0
 * counts. */
uint64_t fingerprint_entries(const Matrix *matrix);
