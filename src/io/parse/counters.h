/* The first half of a parallel counting sort by column: counting each column's entries. */
#pragma once

#include "io/parse/chunks.h"

enum { LOOK_AHEAD = 32 }; /* the prefetch distance, in entries */

/* Each thread takes a range of chunks, and has a slot for each possible column. A slot holds first
 * a count, then the position of the thread's next entry in that column. */
typedef struct {
    Chunks *chunks;
    uint32_t base, width; /* column c has slot c - base, if that is below the width */
    int32_t *feature;     /* of each slot; NULL: slot j is feature j */
    int parts;
    int64_t *slots; /* parts x width */
    Arena arena;
} Counters;

/* Sets the dataset's features and nonzeros, and the columns and starts of a sparse x. It may
 * renumber the chunks' columns. */
bool counters_lay_out(Counters *counters, Dataset *dataset, Arena *arena, Error *error);

/* Points each non-empty column's slots at its start in a dense matrix. */
void counters_lay_out_dense(const Counters *counters, const Dataset *dataset);

/* Makes the chunks' columns features again. */
void counters_restore_columns(const Counters *counters);
