#include "io/binary/store/sections.h"

#include <inttypes.h>

#include "base/scalar.h"
#include "io/binary/store/crc32c.h"
#include "io/text/text.h"

/* A tag that starts with a small letter marks a section that a reader may skip. */
static bool is_understood(const char *tag)
{
    static const char *const TAGS[] = {"HEAD", "DATA", "COLS", "NAME", "ALLE",
                                       "CATS", "PREP", "TARG", "WGHT", "DROP"};
    for (int i = 0; i < COUNT_OF(TAGS); i++)
        if (strcmp(tag, TAGS[i]) == 0)
            return true;
    return *tag >= 'a' && *tag <= 'z';
}

static bool refuse_truncated(const BinaryFile *file, Error *error)
{
    return FAIL_AT(error, file->name, 0, "the store lacks its end: it is truncated or damaged");
}

static bool check_header(BinaryFile *file, Error *error)
{
    uint8_t header[HEADER_SIZE];
    if (file->size < HEADER_SIZE + TRAILER_SIZE)
        return refuse_truncated(file, error);
    if (!binary_file_read(file, 0, header, HEADER_SIZE, error))
        return false;
    uint64_t version = load_little(header + MAGIC_SIZE, 4);
    if (load_little(header + MAGIC_SIZE + 4, 4) != BYTE_ORDER_MARK)
        return FAIL_DAMAGED(error, file, "%s", "its mark of the byte order is wrong");
    return version == STORE_VERSION ||
           FAIL_AT(error, file->name, 0,
                   "the store is of version %" PRIu64 ", but this proxfit reads version %d; it is "
                   "damaged, or needs a newer release",
                   version, STORE_VERSION);
}

/* The sections fill the file from the header to `end`. */
static bool list_sections(Sections *sections, const uint8_t *index, int64_t end, Error *error)
{
    const BinaryFile *file = sections->file;
    int64_t offset = HEADER_SIZE;
    for (int64_t s = 0; s < sections->count && offset <= end; s++, index += INDEX_ENTRY_SIZE) {
        Section *section = &sections->section[s];
        uint64_t length = load_little(index + TAG_SIZE, 8);
        *section =
            (Section){.offset = offset, .length = length > (uint64_t)end ? end : (int64_t)length};
        memcpy(section->tag, index, TAG_SIZE);
        if (!is_understood(section->tag))
            return FAIL_AT(error, file->name, 0,
                           "the store has a section '%s', which needs a newer release",
                           excerpt_of(section->tag).text);
        offset += strcmp(section->tag, "DATA") ? block_size(section->length) : section->length;
    }
    return offset == end ||
           FAIL_DAMAGED(error, file, "%s", "its sections do not add up to its size");
}

bool sections_find(Sections *sections, BinaryFile *file, Arena *arena, Error *error)
{
    uint8_t trailer[TRAILER_SIZE];
    if (!check_header(file, error) ||
        !binary_file_read(file, file->size - TRAILER_SIZE, trailer, TRAILER_SIZE, error))
        return false;
    int64_t count = (int64_t)load_little(trailer, 4), length = count * INDEX_ENTRY_SIZE;
    int64_t start = file->size - TRAILER_SIZE - length;
    if (memcmp(trailer + TRAILER_SIZE - MAGIC_SIZE, STORE_MAGIC, MAGIC_SIZE) != 0 ||
        start < HEADER_SIZE || count > UINT16_MAX)
        return refuse_truncated(file, error);
    uint8_t *index = ALLOC(arena, uint8_t, length);
    *sections = (Sections){file, ALLOC(arena, Section, count), count};
    if (!arena_ok(arena, error) || !binary_file_read(file, start, index, length, error))
        return false;
    if (crc32c(0, index, (size_t)length) != load_little(trailer + 4, CHECKSUM_SIZE))
        return FAIL_DAMAGED(error, file, "%s", "the checksum of its index is wrong");
    return list_sections(sections, index, start, error);
}

const Section *sections_lookup(const Sections *sections, const char *tag, int64_t skip)
{
    for (int64_t s = 0; s < sections->count; s++)
        if (strcmp(sections->section[s].tag, tag) == 0 && skip-- == 0)
            return &sections->section[s];
    return NULL;
}

bool block_check(const uint8_t *block, int64_t length, Range range, const BinaryFile *file,
                 int64_t offset, Error *error)
{
    for (int64_t piece = range.begin / PIECE_SIZE; piece * PIECE_SIZE < range.end; piece++) {
        int64_t start = piece * PIECE_SIZE, size = min_int(PIECE_SIZE, length - start);
        if (crc32c(0, block + start, (size_t)size) !=
            load_little(block + length + piece * CHECKSUM_SIZE, CHECKSUM_SIZE))
            return binary_file_unchanged(file, error) &&
                   FAIL_DAMAGED(error, file,
                                "the checksum of the %" PRId64 " bytes from byte %" PRId64
                                " is wrong",
                                size, offset + start);
    }
    return true;
}

bool cursor_open(Cursor *cursor, const Sections *sections, const Section *section, Arena *arena,
                 Error *error)
{
    int64_t length = section ? section->length : 0, offset = section ? section->offset : 0;
    uint8_t *block = ALLOC(arena, uint8_t, block_size(length));
    if (!block)
        return FAIL_MEMORY(error);
    *cursor = (Cursor){section, sections->file, block, block + length, false, arena};
    return binary_file_read(sections->file, offset, block, block_size(length), error) &&
           block_check(block, length, (Range){0, length}, sections->file, offset, error);
}

bool cursor_close(const Cursor *cursor, Error *error)
{
    if (!arena_ok(cursor->arena, error))
        return false;
    if (!cursor->failed && cursor->at == cursor->end)
        return true;
    if (!cursor->section)
        return FAIL_DAMAGED(error, cursor->file, "%s", "it lacks a section that it needs");
    return FAIL_DAMAGED(error, cursor->file, "its section %s, from byte %" PRId64 ", is not valid",
                        cursor->section->tag, cursor->section->offset);
}

const uint8_t *take_bytes(Cursor *cursor, int64_t count)
{
    if (!cursor_require(cursor, !cursor->failed && count <= cursor->end - cursor->at))
        return NULL;
    cursor->at += count;
    return cursor->at - count;
}

uint64_t take_whole(Cursor *cursor, int size, uint64_t most)
{
    const uint8_t *bytes = take_bytes(cursor, size);
    uint64_t value = bytes ? load_little(bytes, (size_t)size) : 0;
    return cursor_require(cursor, value <= most) ? value : 0;
}

double take_double(Cursor *cursor)
{
    const uint8_t *bytes = take_bytes(cursor, sizeof(double));
    return bytes && cursor_require(cursor, isfinite(load_double(bytes))) ? load_double(bytes) : 0;
}

int32_t take_count(Cursor *cursor, int size)
{
    return (int32_t)take_whole(cursor, 4,
                               (uint64_t)min_int((cursor->end - cursor->at) / size, INT32_MAX));
}

static bool is_clean(const char *text, const char *end)
{
    for (int size; text < end; text += size) {
        bool plain = *text >= ' ' && *text <= '~';
        size = plain ? 1 : text_character(text, (size_t)(end - text));
        if (!plain && (size == 0 || text_control(text)))
            return false;
    }
    return true;
}

const char *take_text(Cursor *cursor, bool clean)
{
    const char *text = (const char *)cursor->at;
    const char *end = memchr(text, '\0', (size_t)(cursor->end - cursor->at));
    bool valid = cursor_require(cursor, end && (!clean || is_clean(text, end)));
    return valid && take_bytes(cursor, end - text + 1) ? text : "";
}

const char **take_texts(Cursor *cursor, int32_t count)
{
    const char **texts = cursor_require(cursor, count <= cursor->end - cursor->at)
                             ? ALLOC(cursor->arena, const char *, count)
                             : NULL;
    for (int32_t i = 0; texts && i < count && !cursor->failed; i++)
        texts[i] = take_text(cursor, true);
    return cursor_require(cursor, texts && !cursor->failed) ? texts : NULL;
}
