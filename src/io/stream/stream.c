/* Reading and peeking, through a layer's look-ahead buffer. */
#include "io/stream/stream.h"

#include <poll.h>
#include <string.h>

Stream *layer_new(Stream *below, ReadFunction *read, size_t state_size, Error *error)
{
    Stream *layer = ALLOC(below->arena, Stream, 1);
    void *state = arena_alloc(below->arena, 1, state_size);
    if (!arena_ok(below->arena, error))
        return NULL;
    *layer = (Stream){.read = read,
                      .below = below,
                      .state = state,
                      .descriptor = below->descriptor,
                      .name = below->name,
                      .arena = below->arena,
                      .live = below->live};
    return layer;
}

bool layer_starts_with(const Stream *stream, const char *bytes, size_t count)
{
    return layer_available(stream) >= count && !memcmp(stream->ahead + stream->begin, bytes, count);
}

/* Reads until `*filled` reaches `size` or the stream ends. */
static bool fill(Stream *stream, char *buffer, size_t size, size_t *filled, Error *error)
{
    while (*filled < size && !stream->ended) {
        size_t count = 0;
        if (!stream->read(stream, buffer + *filled, size - *filled, &count, error))
            return false;
        *filled += count;
        stream->ended = count == 0;
    }
    return true;
}

bool stream_read(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    *count = size < layer_available(stream) ? size : layer_available(stream);
    if (*count)
        memcpy(buffer, stream->ahead + stream->begin, *count);
    stream->begin += *count;
    return fill(stream, buffer, size, count, error);
}

bool stream_read_some(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    size_t ahead = layer_available(stream);
    if (ahead || stream->ended)
        return stream_read(stream, buffer, size < ahead ? size : ahead, count, error);
    if (!stream->read(stream, buffer, size, count, error))
        return false;
    stream->ended = *count == 0;
    return true;
}

/* Peeks at what one read gives, up to `size` bytes in all. */
static bool peek_more(Stream *stream, size_t size, Error *error)
{
    if (stream->ahead && stream->begin > 0)
        memmove(stream->ahead, stream->ahead + stream->begin, layer_available(stream));
    stream->end -= stream->begin;
    stream->begin = 0;
    size_t count = 0;
    RESERVE(stream->arena, stream->ahead, size + 1);
    if (!arena_ok(stream->arena, error) ||
        (!stream->ended &&
         !stream->read(stream, stream->ahead + stream->end, size - stream->end, &count, error)))
        return false;
    stream->ended = count == 0;
    stream->end += count;
    stream->ahead[stream->end] = '\0';
    return true;
}

static bool stays_empty(const Stream *from, int descriptor, int milliseconds)
{
    for (const Stream *layer = from; layer; layer = layer->below)
        if (layer_available(layer))
            return false;
    return poll(&(struct pollfd){descriptor, .events = POLLIN}, 1, milliseconds) == 0;
}

bool stream_is_idle(const Stream *stream, int milliseconds)
{
    return stays_empty(stream, stream->descriptor, milliseconds);
}

/* A longer wait shows more of a slow writer's table, and delays the first answer to a line. */
static bool pauses_after_line(const Stream *stream)
{
    enum { MILLISECONDS = 10 };
    const char *ahead = stream->ahead + stream->begin;
    if (!memchr(ahead, '\n', layer_available(stream)) &&
        !memchr(ahead, '\r', layer_available(stream)))
        return false;
    return stays_empty(stream->below, stream->descriptor, MILLISECONDS);
}

const char *stream_peek(Stream *stream, size_t size, Error *error)
{
    while (!stream->ahead || (layer_available(stream) < size && !stream->ended &&
                              !(stream->live && pauses_after_line(stream))))
        if (!peek_more(stream, size, error))
            return NULL;
    return stream->ahead + stream->begin;
}

bool stream_await_more(Stream *stream, Error *error)
{
    return peek_more(stream, layer_available(stream) + LAYER_BLOCK, error);
}

void stream_skip(Stream *stream, size_t count)
{
    stream->begin += count;
}

Temporary *stream_copy(Stream *stream, const char *folder, Arena *arena, Error *error)
{
    char *block = ALLOC(arena, char, LAYER_BLOCK);
    Temporary *copy = arena_ok(arena, error) ? temporary_open(folder, arena, error) : NULL;
    for (size_t got = LAYER_BLOCK; copy && got == LAYER_BLOCK;)
        if (!stream_read(stream, block, LAYER_BLOCK, &got, error) ||
            !temporary_append(copy, block, got, error))
            return NULL;
    return copy;
}
