/* Finding a store's sections, and taking their fields apart. */
#pragma once

#include "base/threads.h"
#include "io/binary/file.h"
#include "io/binary/store/layout.h"

typedef struct {
    char tag[TAG_SIZE + 1];
    int64_t offset, length;
} Section;

typedef struct {
    BinaryFile *file;
    Section *section;
    int64_t count;
} Sections;

/* Checks the header, the trailer and the index. */
bool sections_find(Sections *sections, BinaryFile *file, Arena *arena, Error *error);

/* The section with this tag that has `skip` such before it, or NULL. */
const Section *sections_lookup(const Sections *sections, const char *tag, int64_t skip);

/* Checks the pieces of a block of this length that overlap the range. `offset` is for the message.
 */
bool block_check(const uint8_t *block, int64_t length, Range range, const BinaryFile *file,
                 int64_t offset, Error *error);

#define FAIL_DAMAGED(error, file, format, ...)                                                     \
    FAIL_AT(error, (file)->name, 0, "the store is damaged: " format, __VA_ARGS__)

/* The rest of a section. Taking more than it has, or a value that may not be, marks it as failed,
 * and then gives zeros and empty texts. */
typedef struct {
    const Section *section; /* NULL: the store has none, and this is empty */
    const BinaryFile *file;
    const uint8_t *at, *end;
    bool failed;
    Arena *arena; /* of its bytes, to which texts point, and of the lists taken */
} Cursor;

bool cursor_open(Cursor *cursor, const Sections *sections, const Section *section, Arena *arena,
                 Error *error);

/* Whether all went well, and nothing is left. */
bool cursor_close(const Cursor *cursor, Error *error);

/* Returns the condition. */
static inline bool cursor_require(Cursor *cursor, bool condition)
{
    cursor->failed |= !condition;
    return condition;
}

/* NULL on failure. */
const uint8_t *take_bytes(Cursor *cursor, int64_t count);

uint64_t take_whole(Cursor *cursor, int size, uint64_t most);
double take_double(Cursor *cursor); /* finite */

/* A count of items that follow, each of at least `size` bytes. */
int32_t take_count(Cursor *cursor, int size);

/* A clean text is as a Schema's are. */
const char *take_text(Cursor *cursor, bool clean);
const char **take_texts(Cursor *cursor, int32_t count); /* clean; NULL on failure */
