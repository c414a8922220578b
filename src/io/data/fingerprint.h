/* A 64-bit digest that tells one data set from another. It guards against mix-ups, not forgery. */
#pragma once

#include "spec/spec.h"

/* Covers the non-zeros, targets, weights and offsets, however they are stored. Where the rows are
 * spread over processes, all get the digest of the whole. */
uint64_t fingerprint_samples(const Samples *samples);

/* The same for the observed entries of a sparse matrix, among which a 0 counts. */
uint64_t fingerprint_entries(const Matrix *matrix);
