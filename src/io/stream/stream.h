/* The text of a file or pipe, as a stack of layers, each of which reads from the one below. They
 * undo gzip, bzip2, xz and zstd, turn UTF-16 and UTF-32 into UTF-8, drop a byte order mark and make
 * every line end "\n". The text holds no NUL: a file with one is refused. */
#pragma once

#include "io/stream/temporary.h"

typedef struct Stream Stream;

/* The binary files that io/binary reads. */
typedef enum { BINARY_NONE, BINARY_STORE, BINARY_NPY, BINARY_BED } Binary;

#define STORE_MAGIC "\x89PXF\r\n\x1a\n"

/* Reads up to `size` bytes. `*count` is 0 only at the end. */
typedef bool ReadFunction(Stream *stream, char *buffer, size_t size, size_t *count, Error *error);

struct Stream {
    ReadFunction *read;
    Stream *below;
    void *state;
    int descriptor;   /* of the file beneath */
    const char *name; /* for messages: the path itself, or "standard input" */
    Arena *arena;     /* used only by stream_peek */

    char *ahead; /* bytes begin to end were peeked at and not yet consumed */
    size_t begin, end;
    bool ended;
    Binary binary; /* if it is one, reading fails, and `below` has the bytes */
    bool live;     /* its writer may be waiting for an answer, so no more is awaited than a line */
};

/* "-" is standard input. The arena closes the stream. */
Stream *stream_open(const char *path, Arena *arena, Error *error);

/* The same, but anything other than a regular file is live. */
Stream *stream_open_live(const char *path, Arena *arena, Error *error);

/* A file that is read more than once. The text of a pipe is held in the arena, or in a temporary
 * file. */
typedef struct {
    const char *path;
    const char *folder; /* for that file, or NULL */
    Arena *arena;       /* set these three, and leave the rest zero */
    const char *name;
    char *text;
    Temporary *copy;
    size_t length;
    bool binary;
} Reread;

Stream *stream_open_again(Reread *file, Arena *arena, Error *error);

/* Cuts an uncompressed regular file into `parts` equal byte ranges, and opens the lines that start
 * in range `part`; with `before`, all the lines ahead of those. */
Stream *stream_open_slice(const char *path, int part, int parts, bool before, Arena *arena,
                          Error *error);

static inline const char *stream_name(const Stream *stream)
{
    return stream->name;
}

/* Fills the buffer. `*count` is less than `size` only at the end of the text. */
bool stream_read(Stream *stream, char *buffer, size_t size, size_t *count, Error *error);

/* Waits only for the first byte. `*count` is 0 only at the end. */
bool stream_read_some(Stream *stream, char *buffer, size_t size, size_t *count, Error *error);

/* The next bytes, NUL-terminated and not consumed: at least `size` unless the text ends sooner, or
 * a live stream pauses after a line end. They are valid until the next call on the stream. */
const char *stream_peek(Stream *stream, size_t size, Error *error);

/* Whether nothing is waiting to be read, and nothing arrives for so long. */
bool stream_is_idle(const Stream *stream, int milliseconds);

/* Waits until a live stream has more to peek at, or ends. */
bool stream_await_more(Stream *stream, Error *error);

/* Consumes bytes that the last stream_peek showed. */
void stream_skip(Stream *stream, size_t count);

/* Reads the rest into a temporary file. */
Temporary *stream_copy(Stream *stream, const char *folder, Arena *arena, Error *error);

/* Bytes that a layer reads at a time: more means fewer calls, but takes more cache. */
enum { LAYER_BLOCK = 1 << 16 };

/* A layer over `below`, with zeroed state of the size given. */
Stream *layer_new(Stream *below, ReadFunction *read, size_t state_size, Error *error);

static inline size_t layer_available(const Stream *stream)
{
    return stream->end - stream->begin;
}

/* Whether the bytes that were peeked at start with these. */
bool layer_starts_with(const Stream *stream, const char *bytes, size_t count);

/* Each returns a new layer, `below` itself where none is needed, or NULL on an error. */
Stream *layer_decompress(Stream *below, Error *error);
Stream *layer_decode(Stream *below, Error *error);

/* Makes every line end "\n", and refuses NUL. The message has a line number only if
 * `from_start`. */
Stream *layer_line_ends(Stream *below, bool from_start, Error *error);
