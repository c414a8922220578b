/* Buffering, compressing and formatting output. */
#include "io/output/output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/output/folder.h"
#include "io/output/state.h"
#include "io/text/number.h"
#include "io/text/text.h"

static void keep_error(Output *output, int code)
{
    if (!output->first_errno)
        output->first_errno = code;
}

static bool report(const Output *output, Error *error)
{
    return !output->first_errno || FAIL(error, ERROR_SYSTEM, "cannot write %s: %s", output->name,
                                        strerror(output->first_errno));
}

static bool ends_with(const char *text, const char *ending)
{
    return strlen(text) > strlen(ending) && !strcmp(text + strlen(text) - strlen(ending), ending);
}

static int start_compression(Output *output, const char *path)
{
    enum { GZIP_WRAPPER = 16, MEMORY_LEVEL = 8 };
    if (ends_with(path, ".gz")) {
        if (deflateInit2(&output->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + GZIP_WRAPPER,
                         MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
            return ENOMEM;
        output->compression = GZIP;
    } else if (ends_with(path, ".zst")) {
        if (!(output->zstd = ZSTD_createCStream()))
            return ENOMEM;
        ZSTD_CCtx_setParameter(output->zstd, ZSTD_c_checksumFlag, 1);
        output->compression = ZSTD;
    }
    return 0;
}

static void discard(void *object)
{
    Output *output = object;
    if (output->compression == GZIP)
        deflateEnd(&output->gzip);
    ZSTD_freeCStream(output->zstd);
    arena_free(&output->terminal.arena);
    destination_close(&output->destination);
}

Output *output_open(const char *path, Arena *arena, Error *error)
{
    path = path && strcmp(path, "-") != 0 ? path : NULL;
    Output *output = ALLOC(arena, Output, 1);
    const char *name = path ? arena_text(arena, path, strlen(path)) : "standard output";
    if (!output || !name || !arena_defer(arena, discard, output)) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    output->name = name;
    keep_error(output, destination_open(&output->destination, path));
    keep_error(output, start_compression(output, name));
    return report(output, error) && destination_check(&output->destination, name, error) ? output
                                                                                         : NULL;
}

bool output_is_atomic(const Output *output)
{
    return output->destination.atomic;
}

const char *output_folder(const Output *output, Arena *arena)
{
    const char *place = output->destination.place;
    if (!output_is_atomic(output))
        return NULL;
    return folder_length(place) > 0 ? arena_text(arena, place, folder_length(place)) : ".";
}

bool output_is_terminal(const Output *output)
{
    return isatty(output->destination.descriptor);
}

static void drain_gzip(Output *output, bool last)
{
    z_stream *gzip = &output->gzip;
    gzip->next_in = (Bytef *)output->buffer;
    gzip->avail_in = (uInt)output->used;
    do {
        gzip->next_out = (Bytef *)output->packed;
        gzip->avail_out = BUFFER_SIZE;
        deflate(gzip, last ? Z_FINISH : Z_NO_FLUSH);
        keep_error(output, destination_write(&output->destination, output->packed,
                                             BUFFER_SIZE - gzip->avail_out));
    } while (gzip->avail_out == 0 && !output->first_errno);
}

static void drain_zstd(Output *output, bool last)
{
    ZSTD_inBuffer in = {output->buffer, output->used, 0};
    size_t left;
    do {
        ZSTD_outBuffer out = {output->packed, BUFFER_SIZE, 0};
        left = ZSTD_compressStream2(output->zstd, &out, &in, last ? ZSTD_e_end : ZSTD_e_continue);
        keep_error(output, ZSTD_isError(left)
                               ? ENOMEM
                               : destination_write(&output->destination, out.dst, out.pos));
    } while ((last ? left > 0 : in.pos < in.size) && !output->first_errno);
}

static void drain(Output *output, bool last)
{
    if (!output->first_errno && output->compression == GZIP)
        drain_gzip(output, last);
    else if (!output->first_errno && output->compression == ZSTD)
        drain_zstd(output, last);
    else if (!output->first_errno)
        keep_error(output, terminal_write(&output->terminal, &output->destination, output->buffer,
                                          output->used, last));
    output->used = 0;
}

/* Where the next `count` bytes go, for a count of at most BUFFER_SIZE. */
static char *room_for(Output *output, size_t count)
{
    if (output->used + count > BUFFER_SIZE)
        drain(output, false);
    return output->buffer + output->used;
}

void output_bytes(Output *output, const void *bytes, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = count - done < BUFFER_SIZE ? count - done : BUFFER_SIZE;
        memcpy(room_for(output, part), (const char *)bytes + done, part);
        output->used += part;
    }
}

void output_text(Output *output, const char *text)
{
    output_bytes(output, text, strlen(text));
}

void output_char(Output *output, char c)
{
    *room_for(output, 1) = c;
    output->used++;
}

void output_integer(Output *output, int64_t value)
{
    int length = number_format_whole(value, room_for(output, NUMBER_SIZE));
    output->used += (size_t)length;
}

void output_number(Output *output, double value)
{
    int length = number_format(value, room_for(output, NUMBER_SIZE));
    output->used += (size_t)length;
}

void output_format(Output *output, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        keep_error(output, ENOMEM);
        return;
    }
    output_bytes(output, text, (size_t)length);
    free(text);
}

void output_cell(Output *output, const char *text, char delimiter)
{
    /* Some spreadsheets split a CSV file at semicolons. */
    bool quoted =
        delimiter == '\t' ? text[strspn(text, " ")] == '"' : strpbrk(text, "\",;") != NULL;
    quoted |= *text == '#';
    if (quoted)
        output_char(output, '"');
    if (text_is_formula(text))
        output_char(output, '\'');
    while (*text) {
        int control = text_control(text);
        if (quoted && *text == '"')
            output_char(output, '"');
        output_char(output, control ? ' ' : *text);
        text += control ? control : 1;
    }
    if (quoted)
        output_char(output, '"');
}

bool output_flush(Output *output, Error *error)
{
    if (output->used && !output_is_atomic(output))
        drain(output, false);
    return report(output, error);
}

bool output_finish(Output *output, Error *error)
{
    if (!output->finished) {
        drain(output, true);
        keep_error(output, destination_sync(&output->destination));
        output->finished = true;
    }
    return report(output, error);
}
