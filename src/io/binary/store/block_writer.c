#include "io/binary/store/block_writer.h"

#include "base/scalar.h"
#include "io/binary/store/crc32c.h"
#include "io/binary/store/layout.h"
#include "io/stream/stream.h"

enum { BUFFER_SIZE = 1 << 16 };

struct BlockWriter {
    Output *output;
    Temporary *file;
    Arena *arena;
    Error error;

    int64_t size, section_start;
    int64_t length;      /* of the current block */
    uint32_t *checksums; /* of its pieces */
    char *index;
    int64_t sections;

    int64_t buffered;
    char buffer[BUFFER_SIZE];
};

static void drain(BlockWriter *writer)
{
    if (writer->error.kind == ERROR_NONE && writer->output) {
        output_bytes(writer->output, writer->buffer, (size_t)writer->buffered);
        output_flush(writer->output, &writer->error);
    } else if (writer->error.kind == ERROR_NONE) {
        temporary_append(writer->file, writer->buffer, (size_t)writer->buffered, &writer->error);
    }
    writer->buffered = 0;
}

/* Outside any block. */
static void emit(BlockWriter *writer, const void *bytes, int64_t count)
{
    for (int64_t done = 0, part; done < count; done += part) {
        if (writer->buffered == BUFFER_SIZE)
            drain(writer);
        part = min_int(count - done, BUFFER_SIZE - writer->buffered);
        memcpy(writer->buffer + writer->buffered, (const char *)bytes + done, (size_t)part);
        writer->buffered += part;
    }
    writer->size += count;
}

static void emit_word(BlockWriter *writer, uint32_t word)
{
    emit(writer, &(uint32_t){htole32(word)}, sizeof word);
}

BlockWriter *writer_new(Output *output, Temporary *file, Arena *arena, Error *error)
{
    BlockWriter *writer = ALLOC(arena, BlockWriter, 1);
    if (!arena_ok(arena, error))
        return NULL;
    writer->output = output;
    writer->file = file;
    writer->arena = arena;
    emit(writer, STORE_MAGIC, MAGIC_SIZE);
    emit_word(writer, STORE_VERSION);
    emit_word(writer, BYTE_ORDER_MARK);
    writer->section_start = writer->size;
    return writer;
}

void put_bytes(BlockWriter *writer, const void *bytes, int64_t count)
{
    if (count == 0 ||
        !RESERVE(writer->arena, writer->checksums, piece_count(writer->length + count)))
        return;
    for (int64_t done = 0, part; done < count; done += part, writer->length += part) {
        int64_t piece = writer->length / PIECE_SIZE, filled = writer->length % PIECE_SIZE;
        part = min_int(count - done, PIECE_SIZE - filled);
        writer->checksums[piece] =
            crc32c(filled ? writer->checksums[piece] : 0, (const char *)bytes + done, (size_t)part);
    }
    emit(writer, bytes, count);
}

void put_whole(BlockWriter *writer, uint64_t value, int size)
{
    put_bytes(writer, &(uint64_t){htole64(value)}, size);
}

void put_double(BlockWriter *writer, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_whole(writer, bits, sizeof bits);
}

void put_text(BlockWriter *writer, const char *text)
{
    text = text ? text : "";
    put_bytes(writer, text, (int64_t)strlen(text) + 1);
}

void put_texts(BlockWriter *writer, const char *const *texts, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        put_text(writer, texts[i]);
}

void writer_end_block(BlockWriter *writer)
{
    for (int64_t piece = 0; piece < piece_count(writer->length); piece++)
        emit_word(writer, writer->checksums[piece]);
    writer->length = 0;
}

void writer_end_section(BlockWriter *writer, const char *tag)
{
    uint64_t length = htole64((uint64_t)(writer->size - writer->section_start));
    writer_end_block(writer);
    writer->section_start = writer->size;
    if (RESERVE(writer->arena, writer->index, (writer->sections + 1) * INDEX_ENTRY_SIZE)) {
        char *entry = writer->index + writer->sections++ * INDEX_ENTRY_SIZE;
        memcpy(mempcpy(entry, tag, TAG_SIZE), &length, sizeof length);
    }
}

int64_t writer_size(const BlockWriter *writer)
{
    return writer->size;
}

bool writer_ok(const BlockWriter *writer, Error *error)
{
    if (writer->error.kind == ERROR_NONE)
        return arena_ok(writer->arena, error);
    *error = writer->error;
    return false;
}

bool writer_finish(BlockWriter *writer, Error *error)
{
    int64_t length = writer->sections * INDEX_ENTRY_SIZE;
    emit(writer, writer->index, length);
    emit_word(writer, (uint32_t)writer->sections);
    emit_word(writer, crc32c(0, writer->index, (size_t)length));
    emit(writer, STORE_MAGIC, MAGIC_SIZE);
    drain(writer);
    return writer_ok(writer, error);
}
