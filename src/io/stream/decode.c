/* From bytes to UTF-8 text with plain line ends, as layers of a stream. */
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "base/scalar.h"
#include "io/stream/stream.h"
#include "io/text/input_error.h"
#include "io/text/text.h"

typedef struct {
    const char *name, *bytes;
    size_t count;
} Signature;

#define SIGNATURE(name, bytes)                                                                     \
    {                                                                                              \
        name, bytes, sizeof(bytes) - 1                                                             \
    }

static const Signature MARKS[] = {
    SIGNATURE("UTF-8", "\xef\xbb\xbf"),    SIGNATURE("UTF-32LE", "\xff\xfe\0\0"),
    SIGNATURE("UTF-32BE", "\0\0\xfe\xff"), SIGNATURE("UTF-16LE", "\xff\xfe"),
    SIGNATURE("UTF-16BE", "\xfe\xff"),
};

static const Signature BINARY_FILES[] = {
    SIGNATURE("a ZIP archive, Excel workbook or NumPy .npz file", "PK\x03\x04"),
    SIGNATURE("an Excel workbook", "\xd0\xcf\x11\xe0"),
    SIGNATURE("an HDF5 file", "\x89HDF"),
    SIGNATURE("a Parquet file", "PAR1\x15"),
    SIGNATURE("a MATLAB file", "MATLAB 5.0 MAT"),
    SIGNATURE("a PDF document", "%PDF-"),
};

/* In the order of Binary. */
static const Signature READABLE_FILES[] = {
    SIGNATURE("a column store", STORE_MAGIC),
    SIGNATURE("a NumPy array", "\x93NUMPY"),
    SIGNATURE("a PLINK file", "\x6c\x1b"),
};

static const Signature *match(const Stream *stream, const Signature *signatures, int count)
{
    for (int i = 0; i < count; i++)
        if (layer_starts_with(stream, signatures[i].bytes, signatures[i].count))
            return &signatures[i];
    return NULL;
}

/* Without a byte order mark. In UTF-16 and UTF-32 the high bytes of ASCII characters are zero, so
 * the positions of the zeros show the width and the byte order. */
static const char *guess_encoding(const char *head, size_t length)
{
    size_t zeros[4] = {0};
    for (size_t i = 0; i < length; i++)
        zeros[i % 4] += !head[i];
    size_t even = zeros[0] + zeros[2], odd = zeros[1] + zeros[3], least = 1 + length / 16;
    if (length >= 4 && zeros[3] == length / 4 && zeros[2] == zeros[3] && !zeros[0])
        return "UTF-32LE";
    if (odd > least && odd > 4 * even)
        return "UTF-16LE";
    return even > least && even > 4 * odd ? "UTF-16BE" : "UTF-8";
}

typedef struct {
    const char *encoding;
    iconv_t converter;
    char input[LAYER_BLOCK], output[2 * LAYER_BLOCK];
    size_t unconverted, begin, end;
    bool ended;
} Transcoder;

static void close_converter(void *transcoder)
{
    iconv_close(((Transcoder *)transcoder)->converter);
}

static bool convert_block(Stream *stream, Transcoder *t, Error *error)
{
    size_t got, room = sizeof t->output;
    if (!stream_read_some(stream->below, t->input + t->unconverted,
                          sizeof t->input - t->unconverted, &got, error))
        return false;
    t->ended = got == 0;
    t->unconverted += got;
    char *from = t->input, *to = t->output;
    bool stopped = iconv(t->converter, &from, &t->unconverted, &to, &room) == (size_t)-1;
    if (stopped && (errno != EINVAL || t->ended))
        return FAIL_AT(error, stream->name, 0, "the %s text is damaged or truncated", t->encoding);
    memmove(t->input, from, t->unconverted);
    t->begin = 0;
    t->end = (size_t)(to - t->output);
    return true;
}

static bool read_converted(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    Transcoder *t = stream->state;
    while (t->begin == t->end && !t->ended)
        if (!convert_block(stream, t, error))
            return false;
    *count = size < t->end - t->begin ? size : t->end - t->begin;
    memcpy(buffer, t->output + t->begin, *count);
    t->begin += *count;
    return true;
}

static Stream *transcode(Stream *below, const char *encoding, Error *error)
{
    Stream *layer = layer_new(below, read_converted, sizeof(Transcoder), error);
    if (!layer)
        return NULL;
    Transcoder *t = layer->state;
    t->encoding = encoding;
    t->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)t->converter == -1) {
        error_set(error, ERROR_SYSTEM, "%s: cannot convert from %s: %s", below->name, encoding,
                  strerror(errno));
        return NULL;
    }
    arena_defer(below->arena, close_converter, t);
    return arena_ok(below->arena, error) ? layer : NULL;
}

static bool refuse_binary(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    (void)buffer, (void)size;
    *count = 0;
    return FAIL_AT(error, stream->name, 0, "this is %s, but text is needed here",
                   READABLE_FILES[stream->binary - 1].name);
}

static Stream *mark_as_binary(Stream *below, const Signature *signature, Error *error)
{
    Stream *layer = layer_new(below, refuse_binary, 0, error);
    if (layer)
        layer->binary = (Binary)(signature - READABLE_FILES + 1);
    return layer;
}

Stream *layer_decode(Stream *below, Error *error)
{
    enum { HEAD_BYTES = 512, TAR_MAGIC_AT = 257 };
    const char *head = stream_peek(below, HEAD_BYTES, error);
    if (!head)
        return NULL;
    const Signature *readable = match(below, READABLE_FILES, COUNT_OF(READABLE_FILES));
    if (readable)
        return mark_as_binary(below, readable, error);
    size_t length = layer_available(below);
    const Signature *binary = match(below, BINARY_FILES, COUNT_OF(BINARY_FILES));
    bool tar =
        length >= HEAD_BYTES && !head[TAR_MAGIC_AT - 1] && !memcmp(head + TAR_MAGIC_AT, "ustar", 5);
    if (binary || tar) {
        error_set_at(error, below->name, 0, "this is %s; unpack it or export it as text",
                     binary ? binary->name : "a tar archive");
        return NULL;
    }
    const Signature *mark = match(below, MARKS, COUNT_OF(MARKS));
    const char *encoding = mark ? mark->name : guess_encoding(head, length);
    for (int twice = 0; mark && twice < 2; twice++)
        stream_skip(below, layer_starts_with(below, mark->bytes, mark->count) ? mark->count : 0);
    return strcmp(encoding, "UTF-8") ? transcode(below, encoding, error) : below;
}

/* Replaces CR LF and a lone CR by LF, in place. Returns the new length. */
static size_t drop_returns(char *text, size_t length, bool *after_return)
{
    char *to = text;
    for (const char *from = text, *end = text + length; from < end;) {
        from += *after_return && *from == '\n';
        const char *stop = memchr(from, '\r', (size_t)(end - from));
        size_t run = (size_t)((stop ? stop : end) - from);
        if (to != from)
            memmove(to, from, run);
        to += run;
        from += run;
        *after_return = stop;
        if (stop) {
            *to++ = '\n';
            from++;
        }
    }
    return (size_t)(to - text);
}

typedef struct {
    bool after_return;
    int64_t line; /* the current one; 0: unknown */
} LineEnds;

static bool read_lines(Stream *stream, char *buffer, size_t size, size_t *count, Error *error)
{
    LineEnds *ends = stream->state;
    size_t got;
    do {
        if (!stream_read_some(stream->below, buffer, size, &got, error))
            return false;
        size_t sound = strnlen(buffer, got);
        *count = drop_returns(buffer, sound, &ends->after_return);
        ends->line += ends->line ? text_count_lines(buffer, *count) : 0;
        if (sound < got)
            return FAIL_AT(error, stream->name, ends->line,
                           "a NUL byte: the file is binary or damaged");
    } while (got > 0 && *count == 0);
    return true;
}

Stream *layer_line_ends(Stream *below, bool from_start, Error *error)
{
    Stream *layer = layer_new(below, read_lines, sizeof(LineEnds), error);
    if (layer)
        ((LineEnds *)layer->state)->line = from_start;
    return layer;
}
