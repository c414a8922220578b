/* A binary file's columns as it holds them, before they become features. */
#pragma once

#include "io/binary/file.h"
#include "io/parse/reading.h"
#include "linalg/packed/disk.h"

typedef struct {
    DiskMatrix matrix;
    Schema schema;
    int32_t *feature; /* of each column; NULL: column j is feature j */

    /* Unless this is NULL, full columns may hold NaN for a missing value, which it describes in an
     * error. All columns then have the one encoding, and their codes lie in the room. */
    void (*refuse_gap)(const void *file, int32_t row, int32_t column, Error *error);
    Encoding encoding;

    const char **other_alleles; /* of each variant, where the options have a schema */
} RawData;

/* Opens a file of one format, and sets the dataset's targets and whatever else it holds about the
 * rows. A missing target is NaN. The schema comes from the reading's arena, unless the options have
 * their own, and the matrix from `open`. */
typedef bool RawOpener(RawData *raw, BinaryFile *file, const Reading *reading, Dataset *dataset,
                       Arena *open, Error *error);

RawOpener bed_open, npy_open, store_open;

static inline Arena *arena_for_schema(const Reading *reading)
{
    return reading->options->schema ? reading->scratch : reading->arena;
}

/* Whether targets that the file holds are to be read. */
static inline bool wants_own_targets(const Reading *reading)
{
    return !reading->separate_targets &&
           (!reads_for_prediction(reading->options) || reading->options->keep_targets);
}
