/* Parsing without keeping the entries. */
#pragma once

#include "io/parse/chunks.h"

/* As chunks_parse, but each chunk goes to `take`, with its `first_row`, and keeps only what belongs
 * to its rows. Its count is then 0, though `entries` counts them all. */
Chunks *chunks_parse_taken(const Reading *reading, Parsing parsing, ChunkConsumer *take,
                           void *context, Error *error);
