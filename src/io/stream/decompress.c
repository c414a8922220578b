/* gzip, bzip2, xz and zstd as a layer of a stream. A file may hold several members. */
#include <bzlib.h>
#include <lzma.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/scalar.h"
#include "io/stream/stream.h"
#include "io/text/input_error.h"

typedef enum { STEP_MORE, STEP_MEMBER_END, STEP_DAMAGED, STEP_NO_MEMORY } Step;

/* A codec's input and output. Each step reduces both counts by the bytes that it used. */
typedef struct {
    void *in, *out;
    size_t in_left, out_left;
} Window;

typedef enum { NONE, GZIP, BZIP2, XZ, ZSTD } Codec;

static const char *const NAMES[] = {
    [GZIP] = "gzip", [BZIP2] = "bzip2", [XZ] = "xz", [ZSTD] = "zstd"};

typedef struct {
    Codec codec;
    union {
        z_stream gzip;
        bz_stream bzip2;
        lzma_stream xz;
        ZSTD_DStream *zstd;
    };
    gz_header gzip_header;
    unsigned char
        extra_field[2]; /* the name of the header's first, which is BC in bgzip's blocks */
    bool inside_member, lacks_end_marker;
    bool filled; /* the last step filled its buffer, so the codec may hold more output */
    char input[LAYER_BLOCK];
    size_t begin, end;
} Decompressor;

static Step outcome(bool going, bool ended, bool no_memory)
{
    return going ? STEP_MORE : ended ? STEP_MEMBER_END : no_memory ? STEP_NO_MEMORY : STEP_DAMAGED;
}

static Step gzip_step(z_stream *gzip, Window *window)
{
    gzip->next_in = window->in;
    gzip->avail_in = (uInt)window->in_left;
    gzip->next_out = window->out;
    gzip->avail_out = (uInt)window->out_left;
    int code = inflate(gzip, Z_NO_FLUSH);
    window->in_left = gzip->avail_in;
    window->out_left = gzip->avail_out;
    return outcome(code == Z_OK || code == Z_BUF_ERROR, code == Z_STREAM_END, code == Z_MEM_ERROR);
}

static Step bzip2_step(bz_stream *bzip2, Window *window)
{
    bzip2->next_in = window->in;
    bzip2->avail_in = (unsigned)window->in_left;
    bzip2->next_out = window->out;
    bzip2->avail_out = (unsigned)window->out_left;
    int code = BZ2_bzDecompress(bzip2);
    window->in_left = bzip2->avail_in;
    window->out_left = bzip2->avail_out;
    return outcome(code == BZ_OK, code == BZ_STREAM_END, code == BZ_MEM_ERROR);
}

static Step xz_step(lzma_stream *xz, Window *window)
{
    xz->next_in = window->in;
    xz->avail_in = window->in_left;
    xz->next_out = window->out;
    xz->avail_out = window->out_left;
    lzma_ret code = lzma_code(xz, LZMA_RUN);
    window->in_left = xz->avail_in;
    window->out_left = xz->avail_out;
    return outcome(code == LZMA_OK || code == LZMA_BUF_ERROR, code == LZMA_STREAM_END,
                   code == LZMA_MEM_ERROR);
}

static Step zstd_step(ZSTD_DStream *zstd, Window *window)
{
    ZSTD_inBuffer in = {window->in, window->in_left, 0};
    ZSTD_outBuffer out = {window->out, window->out_left, 0};
    size_t code = ZSTD_decompressStream(zstd, &out, &in);
    window->in_left -= in.pos;
    window->out_left -= out.pos;
    return outcome(code != 0 && !ZSTD_isError(code), code == 0,
                   ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation);
}

static Step take_step(Decompressor *d, Window *window)
{
    return d->codec == GZIP    ? gzip_step(&d->gzip, window)
           : d->codec == BZIP2 ? bzip2_step(&d->bzip2, window)
           : d->codec == XZ    ? xz_step(&d->xz, window)
                               : zstd_step(d->zstd, window);
}

static bool enter_member(Decompressor *d)
{
    enum { GZIP_WRAPPER = 16 };
    switch (d->codec) {
    case GZIP:
        d->gzip = (z_stream){0};
        d->gzip_header = (gz_header){.extra = d->extra_field, .extra_max = sizeof d->extra_field};
        memset(d->extra_field, 0, sizeof d->extra_field);
        return inflateInit2(&d->gzip, MAX_WBITS + GZIP_WRAPPER) == Z_OK &&
               inflateGetHeader(&d->gzip, &d->gzip_header) == Z_OK;
    case BZIP2:
        d->bzip2 = (bz_stream){0};
        return BZ2_bzDecompressInit(&d->bzip2, 0, 0) == BZ_OK;
    case XZ:
        d->xz = (lzma_stream)LZMA_STREAM_INIT;
        return lzma_stream_decoder(&d->xz, UINT64_MAX, 0) == LZMA_OK;
    default:
        /* The widest window is allowed, for files made with zstd --long. */
        if ((d->zstd = ZSTD_createDStream()))
            ZSTD_DCtx_setParameter(d->zstd, ZSTD_d_windowLogMax,
                                   ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
        return d->zstd;
    }
}

static void leave_member(void *state)
{
    Decompressor *d = state;
    if (!d->inside_member)
        return;
    d->inside_member = false;
    /* bgzip ends a file with an empty block, since a cut between blocks would not show otherwise.
     */
    d->lacks_end_marker = d->codec == GZIP && d->gzip.total_out > 0 &&
                          !memcmp(d->extra_field, "BC", sizeof d->extra_field);
    if (d->codec == GZIP)
        inflateEnd(&d->gzip);
    else if (d->codec == BZIP2)
        BZ2_bzDecompressEnd(&d->bzip2);
    else if (d->codec == XZ)
        lzma_end(&d->xz);
    else
        ZSTD_freeDStream(d->zstd);
}

/* Zeros between members are padding. Afterwards the input is empty only at the end of the file. */
static bool refill(Decompressor *d, Stream *below, Error *error)
{
    for (;;) {
        while (!d->inside_member && d->begin < d->end && !d->input[d->begin])
            d->begin++;
        if (d->begin < d->end)
            return true;
        d->begin = 0;
        if (!stream_read_some(below, d->input, sizeof d->input, &d->end, error))
            return false;
        if (d->end == 0)
            return true;
    }
}

static bool read_decompressed(Stream *stream, char *buffer, size_t size, size_t *count,
                              Error *error)
{
    Decompressor *d = stream->state;
    size = (size_t)min_int((int64_t)size, INT32_MAX);
    for (*count = 0; *count == 0;) {
        bool holds_output = d->filled && d->inside_member;
        if (!holds_output && !refill(d, stream->below, error))
            return false;
        bool drained = !holds_output && d->begin == d->end;
        if (drained && !d->inside_member)
            return !d->lacks_end_marker ||
                   FAIL_AT(error, stream->name, 0,
                           "the bgzip data lacks its end marker: the file is truncated; if you "
                           "know that it is whole, pipe it through 'gzip -d'");
        if (!d->inside_member && !(d->inside_member = enter_member(d)))
            return FAIL_MEMORY(error);
        Window window = {d->input + d->begin, buffer, d->end - d->begin, size};
        Step step = take_step(d, &window);
        d->begin = d->end - window.in_left;
        *count = size - window.out_left;
        d->filled = window.out_left == 0;
        if (step == STEP_NO_MEMORY)
            return FAIL_MEMORY(error);
        if (step == STEP_DAMAGED)
            return FAIL_AT(error, stream->name, 0, "the %s data is damaged", NAMES[d->codec]);
        if (step == STEP_MEMBER_END)
            leave_member(d);
        else if (drained && *count == 0)
            return FAIL_AT(error, stream->name, 0, "the %s data stops short: the file is truncated",
                           NAMES[d->codec]);
    }
    return true;
}

static Codec recognise(const Stream *stream, const char *head)
{
    bool skippable_frame = layer_available(stream) >= 4 && (head[0] & 0xf0) == 0x50 &&
                           head[1] == 0x2a && head[2] == 0x4d && head[3] == 0x18;
    if (layer_starts_with(stream, "\x1f\x8b", 2))
        return GZIP;
    if (layer_starts_with(stream, "BZh", 3) && head[3] >= '1' && head[3] <= '9')
        return BZIP2;
    if (layer_starts_with(stream, "\xfd\x37zXZ\0", 6))
        return XZ;
    return skippable_frame || layer_starts_with(stream, "\x28\xb5\x2f\xfd", 4) ? ZSTD : NONE;
}

Stream *layer_decompress(Stream *below, Error *error)
{
    enum { LONGEST_MAGIC = 6 };
    const char *head = stream_peek(below, LONGEST_MAGIC, error);
    if (!head)
        return NULL;
    Codec codec = recognise(below, head);
    if (codec == NONE)
        return below;
    Stream *layer = layer_new(below, read_decompressed, sizeof(Decompressor), error);
    if (!layer)
        return NULL;
    ((Decompressor *)layer->state)->codec = codec;
    arena_defer(below->arena, leave_member, layer->state);
    return arena_ok(below->arena, error) ? layer : NULL;
}
