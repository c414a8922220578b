/* The second half of the counting sort: moving each entry to its place. */
#pragma once

#include "io/parse/counters.h"
#include "linalg/packed/codebook.h"

/* Where the entries go: as doubles, or else as bytes. */
typedef struct {
    int32_t *row; /* NULL for a dense matrix */
    double *value;
    uint8_t *code;
    const Codebook *book; /* of those bytes; it has every value of every chunk */
} Destination;

/* Allocates the arrays for `count` entries, in bytes if there is a book. */
bool destination_allocate(Destination *to, int64_t count, bool dense, const char *file,
                          Arena *arena, Error *error);

/* Uses up the slots of a sparse layout. */
void scatter_entries(const Counters *counters, Destination to);
