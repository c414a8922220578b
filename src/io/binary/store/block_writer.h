/* Writing a store's blocks, its sections and their index, in one sweep. As with an Output, writing
 * cannot fail: the first error is kept. */
#pragma once

#include "io/output/output.h"
#include "io/stream/temporary.h"

typedef struct BlockWriter BlockWriter;

/* To either of the two. It writes the header. */
BlockWriter *writer_new(Output *output, Temporary *file, Arena *arena, Error *error);

/* These add to the current block. */
void put_bytes(BlockWriter *writer, const void *bytes, int64_t count);
void put_whole(BlockWriter *writer, uint64_t value, int size);
void put_double(BlockWriter *writer, double value);
void put_text(BlockWriter *writer, const char *text); /* NULL is "" */
void put_texts(BlockWriter *writer, const char *const *texts, int64_t count);

/* Writes its checksums. */
void writer_end_block(BlockWriter *writer);

/* Ends a section that is the current block, or else all those since the last section. */
void writer_end_section(BlockWriter *writer, const char *tag);

/* The bytes so far. */
int64_t writer_size(const BlockWriter *writer);

bool writer_ok(const BlockWriter *writer, Error *error);

/* Writes the index and the trailer. */
bool writer_finish(BlockWriter *writer, Error *error);
