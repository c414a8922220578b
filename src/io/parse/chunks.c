/* The loop of each parsing thread: read a chunk, parse it, store the result. */
#include "io/parse/chunks.h"

#include <omp.h>
#include <pthread.h>
#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "io/parse/narrow.h"
#include "io/stream/lines.h"
#include "io/text/input_error.h"
#include "io/text/scan.h"
#include "io/text/text.h"

/* Larger chunks lock less often, but the text and its parsed arrays should stay in the L2 cache.
 * Parsed chunks are stored in slabs, of just under a whole number of huge pages. */
enum { CHUNK_SIZE = 3 << 16, SLAB_SIZE = (16 << 20) - 4096 };

/* State that the threads share. The critical section chunk_reading guards the first group, and
 * chunk_storing the second. */
typedef struct {
    Parsing parsing;
    Stream *stream;
    size_t chunk_size;
    char *rest; /* the unfinished line after the last chunk */
    size_t rest_length;
    int64_t next_line, next_chunk;
    bool ended;
    Arena arena;

    Chunks *chunks;
    int64_t failed_chunk;
    Error *error;

    /* For chunks_stream. */
    ChunkConsumer *consume;
    void *consumer;
    pthread_mutex_t lock;
    pthread_cond_t turn_passed;
    int64_t turn;
} Shared;

typedef struct {
    Shared *shared;
    char *padded, *text;
    Chunk draft;
    Narrower narrower;
    Arena scratch, *store;
    char *slab;
    size_t slab_left, stored;
    Error error, fault;
} Worker;

static size_t whole_lines(const char *text, size_t length, const Parsing *parsing)
{
    if (parsing->whole_records)
        return parsing->whole_records(parsing->context, text, length);
    const char *last = memrchr(text, '\n', length);
    return last ? (size_t)(last - text) + 1 : 0;
}

static bool make_room(Worker *worker, size_t length)
{
    if (!RESERVE(&worker->scratch, worker->padded,
                 SCAN_PADDING + length + sizeof "\n" + SCAN_PADDING))
        return false;
    worker->text = worker->padded + SCAN_PADDING;
    return true;
}

/* Appends to the first `*length` bytes, and adds a line end where the stream lacks its last. */
static bool read_more(Shared *shared, Worker *worker, size_t *length, Error *error)
{
    size_t wanted = *length > shared->chunk_size ? *length : shared->chunk_size, got;
    if (!make_room(worker, *length + wanted))
        return FAIL_MEMORY(error);
    bool live = shared->stream->live;
    if (!(live ? stream_read_some : stream_read)(shared->stream, worker->text + *length, wanted,
                                                 &got, error))
        return false;
    *length += got;
    shared->ended = live ? got == 0 : got < wanted;
    if (shared->ended && *length && worker->text[*length - 1] != '\n')
        worker->text[(*length)++] = '\n';
    worker->text[*length] = '\0';
    return true;
}

static bool cut_chunk(Shared *shared, Worker *worker, ChunkText *input, Error *error)
{
    size_t length = shared->rest_length, whole;
    if (!make_room(worker, length) || !RESERVE(&shared->arena, shared->rest, 1))
        return FAIL_MEMORY(error);
    memcpy(worker->text, shared->rest, length);
    for (;;) {
        if (!read_more(shared, worker, &length, error))
            return false;
        whole = shared->ended ? length : whole_lines(worker->text, length, &shared->parsing);
        if (whole || shared->ended)
            break;
        if (!lines_may_grow(worker->text, length, stream_name(shared->stream), shared->next_line,
                            error))
            return false;
    }
    shared->rest_length = length - whole;
    if (!RESERVE(&shared->arena, shared->rest, shared->rest_length))
        return FAIL_MEMORY(error);
    memcpy(shared->rest, worker->text + whole, shared->rest_length);
    worker->text[whole] = '\0';
    *input = (ChunkText){worker->text, worker->text + whole, shared->next_line,
                         text_count_lines(worker->text, whole)};
    shared->next_line += input->lines;
    return true;
}

/* The first slab has just the size needed, since a small file needs no other. The memory check
 * allows for the assembled matrix, which is about as large as all the threads' slabs. */
static bool open_slab(Worker *worker, size_t bytes)
{
    const double most_share = 1.0 / 128; /* of a cap, which counts a slab in full */
    size_t usual = (size_t)min_real(SLAB_SIZE, most_share * memory_cap());
    size_t size = worker->stored && bytes < usual ? usual : bytes;
    double needed = (double)size + (double)worker->stored * omp_get_num_threads();
    if (!memory_allows(needed, worker->shared->chunks->file, &worker->error))
        return false;
    worker->slab = ALLOC(worker->store, char, size);
    worker->slab_left = size;
    worker->stored += size;
    return arena_ok(worker->store, &worker->error);
}

/* Copies the draft's arrays into a slab, so that the draft can be reused. */
static bool copy_to_slab(Worker *worker, Chunk *chunk)
{
    *chunk = worker->draft;
    if (worker->shared->parsing.narrows &&
        !narrow_chunk(&worker->narrower, chunk, &worker->scratch))
        return FAIL_MEMORY(&worker->error);
    size_t count = (size_t)chunk->count, rows = (size_t)chunk->rows, total = 0;
    const struct {
        void *pointer;
        size_t bytes;
    } arrays[] = {
        {&chunk->value, chunk->value ? count * sizeof(double) : 0},
        {&chunk->dictionary, (size_t)chunk->codes * sizeof(double)},
        {&chunk->row_end, rows * sizeof(int64_t)},
        {&chunk->line, !chunk->line ? 0 : (chunk->row_end ? rows : count) * sizeof(int64_t)},
        {&chunk->skipped_before, (size_t)chunk->skips * sizeof(int64_t)},
        {&chunk->target, rows * (size_t)chunk->targets * sizeof(double)},
        {&chunk->column, chunk->column ? count * sizeof(int32_t) : 0},
        {&chunk->row, chunk->row ? count * sizeof(int32_t) : 0},
        {&chunk->narrow_column, chunk->narrow_column ? count * sizeof(uint16_t) : 0},
        {&chunk->code, chunk->code ? count : 0},
        {&chunk->labels.bytes, (size_t)chunk->labels.length},
        {&chunk->levels.bytes, (size_t)chunk->levels.length},
        {&chunk->copies.bytes, (size_t)chunk->copies.length},
        {&chunk->flags, chunk->flags ? rows : 0},
    };
    for (int i = 0; i < COUNT_OF(arrays); i++)
        total += arrays[i].bytes;
    total += sizeof(double) - total % sizeof(double);
    if (total > worker->slab_left && !open_slab(worker, total))
        return false;
    char *to = worker->slab;
    for (int i = 0; i < COUNT_OF(arrays); i++) {
        char *from;
        memcpy(&from, arrays[i].pointer, sizeof from);
        if (from) {
            memcpy(arrays[i].pointer, &to, sizeof to);
            to = mempcpy(to, from, arrays[i].bytes);
        }
    }
    worker->slab += total;
    worker->slab_left -= total;
    return true;
}

static void clear(Chunk *draft)
{
    *draft = (Chunk){.value = draft->value,
                     .column = draft->column,
                     .least = INT32_MAX,
                     .greatest = -1,
                     .row = draft->row,
                     .row_end = draft->row_end,
                     .line = draft->line,
                     .target = draft->target,
                     .labels.bytes = draft->labels.bytes,
                     .levels.bytes = draft->levels.bytes,
                     .copies.bytes = draft->copies.bytes,
                     .flags = draft->flags,
                     .skipped_before = draft->skipped_before};
}

/* Stores a parsed chunk, or for NULL the worker's error. False once any chunk has failed. */
static bool store_result(Shared *shared, Worker *worker, int64_t index, const Chunk *chunk)
{
    Chunks *chunks = shared->chunks;
    if (chunk && RESERVE(&chunks->arena, chunks->chunk, index + 1)) {
        chunks->chunk[index] = *chunk;
    } else if (index < shared->failed_chunk) {
        if (chunk)
            (void)FAIL_MEMORY(&worker->error);
        shared->failed_chunk = index;
        *shared->error = worker->error;
    }
    return shared->failed_chunk == INT64_MAX;
}

/* Waits for the chunk's turn. False once any chunk has failed. */
static bool consume_in_order(Shared *shared, Worker *worker, int64_t index, bool parsed)
{
    pthread_mutex_lock(&shared->lock);
    while (shared->turn != index)
        pthread_cond_wait(&shared->turn_passed, &shared->lock);
    if (shared->failed_chunk == INT64_MAX &&
        !(parsed && shared->consume(shared->consumer, &worker->draft, &worker->error))) {
        shared->failed_chunk = index;
        *shared->error = worker->error;
    }
    bool ok = shared->failed_chunk == INT64_MAX;
    shared->turn++;
    pthread_cond_broadcast(&shared->turn_passed);
    pthread_mutex_unlock(&shared->lock);
    return ok;
}

static bool parse_next_chunk(Shared *shared, Worker *worker)
{
    ChunkText input = {0};
    Chunk chunk;
    int64_t index = -1;
    bool ok = true;
#pragma omp critical(chunk_reading)
    if (!shared->ended) {
        index = shared->next_chunk++;
        ok = cut_chunk(shared, worker, &input, &worker->error);
        shared->ended |= !ok;
    }
    if (index < 0)
        return false;
    clear(&worker->draft);
    worker->fault.kind = ERROR_NONE;
    worker->draft.fault = shared->consume && !shared->parsing.strict ? &worker->fault : NULL;
    ok = ok && shared->parsing.parse(shared->parsing.context, input, &worker->draft,
                                     &worker->scratch, &worker->error);
    if (shared->consume)
        return consume_in_order(shared, worker, index, ok);
    ok = ok && copy_to_slab(worker, &chunk);
#pragma omp critical(chunk_storing)
    ok = store_result(shared, worker, index, ok ? &chunk : NULL);
    return ok;
}

static bool sum_counts(Chunks *chunks, Error *error)
{
    for (int64_t i = 0; i < chunks->count; i++) {
        Chunk *chunk = &chunks->chunk[i];
        chunk->first_row = chunks->rows;
        chunks->rows += chunk->rows;
        chunks->entries += chunk->count;
        chunks->least = (int32_t)min_int(chunks->least, chunk->least);
        chunks->greatest = (int32_t)max_int(chunks->greatest, chunk->greatest);
        if (chunks->rows > INT32_MAX)
            return FAIL_AT(error, chunks->file, chunk->line[INT32_MAX - chunk->first_row],
                           "more than %d rows", INT32_MAX);
    }
    return true;
}

/* A second thread could be waiting for a live stream when the first has failed. */
static bool run_workers(Shared *shared, const Reading *reading, Parsing parsing, Error *error)
{
    Stream *stream = reading->stream;
    size_t chunk_size = reading->options->chunk_size ? reading->options->chunk_size : CHUNK_SIZE;
    const char *ahead = stream->live ? "" : stream_peek(stream, chunk_size, error);
    if (!ahead)
        return false;
    bool alone = strnlen(ahead, chunk_size) < chunk_size;
    shared->parsing = parsing;
    shared->stream = stream;
    shared->chunk_size = chunk_size;
    shared->next_line = parsing.first_line;
    shared->failed_chunk = INT64_MAX;
    shared->error = error;
#pragma omp parallel num_threads(alone ? 1 : min_int(threads_for(INFINITY), MOST_PARSERS))
    {
        Worker worker = {.shared = shared};
        worker.store = shared->chunks ? &shared->chunks->stores[omp_get_thread_num()] : NULL;
        while (parse_next_chunk(shared, &worker))
            continue;
        arena_free(&worker.scratch);
    }
    arena_free(&shared->arena);
    return shared->failed_chunk == INT64_MAX;
}

Chunks *chunks_parse(const Reading *reading, Parsing parsing, Error *error)
{
    Chunks *chunks = ALLOC(reading->scratch, Chunks, 1);
    if (chunks)
        arena_defer(reading->scratch, chunks_free, chunks);
    if (!arena_ok(reading->scratch, error))
        return NULL;
    *chunks = (Chunks){.file = stream_name(reading->stream), .least = INT32_MAX, .greatest = -1};
    Shared shared = {.chunks = chunks};
    if (!run_workers(&shared, reading, parsing, error))
        return NULL;
    chunks->count = shared.next_chunk;
    chunks->lines = shared.next_line - parsing.first_line;
    return sum_counts(chunks, error) ? chunks : NULL;
}

bool chunks_stream(const Reading *reading, Parsing parsing, ChunkConsumer *consume, void *context,
                   Error *error)
{
    Shared shared = {.consume = consume,
                     .consumer = context,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .turn_passed = PTHREAD_COND_INITIALIZER};
    return run_workers(&shared, reading, parsing, error);
}

void chunks_free(void *chunks)
{
    Chunks *own = chunks;
    for (int i = 0; i < MOST_PARSERS; i++)
        arena_free(&own->stores[i]);
    arena_free(&own->arena);
    own->count = 0;
}
