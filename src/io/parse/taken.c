#include "io/parse/taken.h"

#include "base/scalar.h"

typedef struct {
    Chunks *chunks;
    ChunkConsumer *take;
    void *context;
} Taking;

#define COPY_OF(arena, array, count)                                                               \
    ((array) && (count) > 0 ? arena_copy(arena, array, (size_t)(count), sizeof *(array)) : NULL)

static Chunk without_entries(const Chunk *chunk, Arena *arena)
{
    Chunk kept = *chunk;
    kept.count = 0;
    kept.value = NULL;
    kept.column = kept.row = NULL;
    kept.row_end = NULL;
    kept.levels = (TextRun){0};
    kept.first_line = chunk->rows > 0 ? chunk->line[0] : 0;
    bool follow_on =
        chunk->rows == 0 || chunk->line[chunk->rows - 1] - chunk->line[0] < chunk->rows;
    kept.line = follow_on ? NULL : COPY_OF(arena, chunk->line, chunk->rows);
    kept.target = COPY_OF(arena, chunk->target, chunk->rows * chunk->targets);
    kept.flags = COPY_OF(arena, chunk->flags, chunk->rows);
    kept.skipped_before = COPY_OF(arena, chunk->skipped_before, chunk->skips);
    kept.labels.bytes = COPY_OF(arena, chunk->labels.bytes, chunk->labels.length);
    kept.copies.bytes = COPY_OF(arena, chunk->copies.bytes, chunk->copies.length);
    return kept;
}

static bool take_chunk(void *context, const Chunk *draft, Error *error)
{
    const Taking *taking = context;
    Chunks *chunks = taking->chunks;
    Chunk chunk = *draft;
    chunk.first_row = chunks->rows;
    if ((chunks->rows += chunk.rows) > INT32_MAX)
        return FAIL_AT(error, chunks->file, chunk.line[INT32_MAX - chunk.first_row],
                       "more than %d rows", INT32_MAX);
    if (!taking->take(taking->context, &chunk, error))
        return false;
    chunks->entries += chunk.count;
    chunks->least = (int32_t)min_int(chunks->least, chunk.least);
    chunks->greatest = (int32_t)max_int(chunks->greatest, chunk.greatest);
    if (RESERVE(&chunks->arena, chunks->chunk, chunks->count + 1))
        chunks->chunk[chunks->count++] = without_entries(&chunk, &chunks->arena);
    return arena_ok(&chunks->arena, error);
}

Chunks *chunks_parse_taken(const Reading *reading, Parsing parsing, ChunkConsumer *take,
                           void *context, Error *error)
{
    Chunks *chunks = ALLOC(reading->scratch, Chunks, 1);
    if (chunks)
        arena_defer(reading->scratch, chunks_free, chunks);
    if (!arena_ok(reading->scratch, error))
        return NULL;
    *chunks = (Chunks){.file = stream_name(reading->stream), .least = INT32_MAX, .greatest = -1};
    parsing.strict = true;
    return chunks_stream(reading, parsing, take_chunk, &(Taking){chunks, take, context}, error)
               ? chunks
               : NULL;
}
