/* Parallel parsing. The text is cut into chunks of whole lines. One thread at a time reads and
 * decompresses the next chunk, while the others parse theirs. */
#pragma once

#include "io/parse/chunk.h"
#include "io/parse/reading.h"

typedef struct {
    const char *text, *end; /* the last byte is "\n"; a NUL follows, and it is padded for scan.h */
    int64_t first_line, lines;
} ChunkText;

/* Fills `chunk`, whose counts are 0 and whose arrays remain from the thread's last call: RESERVE
 * them in `arena`. Runs on several threads at once. */
typedef bool ChunkParser(const void *context, ChunkText input, Chunk *chunk, Arena *arena,
                         Error *error);

typedef struct {
    ChunkParser *parse;
    const void *context;
    int64_t first_line;
    /* The length of the whole records at the start of a terminated text; NULL: each line is one. */
    size_t (*whole_records)(const void *context, const char *text, size_t length);
    bool strict;  /* a bad row is an error under chunks_stream too */
    bool narrows; /* chunks_parse may store the entries in less room */
} Parsing;

/* Reading is serial, so more threads would only wait for it. */
enum { MOST_PARSERS = 16 };

typedef struct {
    const char *file;
    Chunk *chunk;
    int64_t count;
    int64_t entries, rows, lines;
    int32_t least, greatest;
    Arena arena, stores[MOST_PARSERS];
} Chunks;

/* Parses the rest of the stream; NULL after its earliest error. The reading's scratch arena frees
 * the result, and chunks_free does so sooner. */
Chunks *chunks_parse(const Reading *reading, Parsing parsing, Error *error);
void chunks_free(void *chunks);

/* Takes a chunk that is not kept. It is called in the file's order, by one thread at a time. */
typedef bool ChunkConsumer(void *context, const Chunk *chunk, Error *error);

/* Parses the rest of the stream in constant memory. From a live stream, a chunk is whatever whole
 * records have arrived. */
bool chunks_stream(const Reading *reading, Parsing parsing, ChunkConsumer *consume, void *context,
                   Error *error);

/* For a parser under chunks_stream: keeps the error if it is the chunk's first. */
static inline void chunk_keep_fault(Chunk *chunk, const Error *error)
{
    if (chunk->fault->kind == ERROR_NONE)
        *chunk->fault = *error;
}
