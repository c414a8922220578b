/* Assembling parsed chunks into a matrix of the non-empty columns, and into targets. */
#pragma once

#include "io/parse/sum_duplicates.h"

typedef struct {
    int32_t rows;
    int32_t base, features; /* column c is feature c - base; those out of range are dropped */
    Listing listing;
    bool sparse; /* keep x sparse and in doubles, whatever it holds */
} Assembly;

/* Sets the dataset's x, feature, nonzeros and dropped. Frees the chunks as soon as it can. */
bool chunks_assemble(Chunks *chunks, Assembly assembly, Dataset *dataset, Arena *arena,
                     Error *error);

/* The chunks must be in CSR form. If any target is a word, all become labels, spelled as in the
 * file. With `codes`, so do numbers whose spelling matters. */
bool gather_targets(const Chunks *chunks, int32_t columns, bool codes, Values *targets,
                    const Reading *reading, Error *error);
