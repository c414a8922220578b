/* Fuzzes the reader of column stores, as they come and with their checksums mended. */
#include "fuzz/fuzz.h"

#include "base/scalar.h"
#include "io/binary/store/block_writer.h"
#include "io/binary/store/layout.h"
#include "io/stream/stream.h"

enum { MOST_SECTIONS = 24, LONGEST_BLOCK = 1 << 14 };

typedef struct {
    const char *tag;
    const uint8_t *bytes;
    int64_t length;
} Part;

/* By the index, as far as the input allows. */
static int split(Input input, Part *parts)
{
    const uint8_t *end = input.bytes + input.size - TRAILER_SIZE, *at = input.bytes + HEADER_SIZE;
    int count = (int)min_int(*end % MOST_SECTIONS, (end - at) / INDEX_ENTRY_SIZE);
    end -= (int64_t)count * INDEX_ENTRY_SIZE;
    for (int64_t s = 0; s < count; s++) {
        const char *tag = (const char *)end + s * INDEX_ENTRY_SIZE;
        int64_t length = min_int((int64_t)load_little(tag + TAG_SIZE, 2), end - at);
        parts[s] = (Part){tag, at, length};
        at += min_int(strncmp(tag, "DATA", TAG_SIZE) ? block_size(length) : length, end - at);
    }
    return count;
}

static Part find(const Part *parts, int count, const char *tag)
{
    for (int s = 0; s < count; s++)
        if (strncmp(parts[s].tag, tag, TAG_SIZE) == 0)
            return parts[s];
    return (Part){0};
}

/* Gives each column as many bytes as its form calls for. */
static void put_columns(BlockWriter *writer, Part data, Part head, Part forms)
{
    static const uint8_t ZEROS[LONGEST_BLOCK];
    int32_t rows = head.length < 4 ? 1 : (int32_t)max_int((int32_t)load_little(head.bytes, 4), 1);
    for (int64_t at = 0, done = 0; at + FORM_SIZE <= forms.length; at += FORM_SIZE) {
        const uint8_t *bytes = forms.bytes + at;
        ColumnForm form = {0, (int32_t)load_little(bytes + 4, 3), bytes[8] % (ENCODING_DOUBLE + 1),
                           bytes[9] % (ROWS_WIDE + 1), (uint16_t)load_little(bytes + 10, 2)};
        int64_t length = min_int(block_offsets(form, rows).checksums, LONGEST_BLOCK);
        int64_t own = min_int(length, data.length - done);
        put_bytes(writer, data.bytes + done, own);
        put_bytes(writer, ZEROS, length - own);
        writer_end_block(writer);
        done = min_int(done + block_size(length), data.length);
    }
}

/* The padding allows for more than one band of rows. */
static const char *mend(Input input)
{
    static const uint8_t PADDING[BAND_ROWS];
    Part parts[MOST_SECTIONS];
    int count = split(input, parts);
    Error error;
    const char *path = memory_file("", 0, input.arena);
    Temporary file = {path, (int)strtol(strrchr(path, '/') + 1, NULL, 10), 0};
    BlockWriter *writer = writer_new(NULL, &file, input.arena, &error);
    Part head = find(parts, count, "HEAD");
    for (int s = 0; s < count; s++) {
        if (strncmp(parts[s].tag, "DATA", TAG_SIZE) == 0)
            put_columns(writer, parts[s], head, find(parts, count, "COLS"));
        else
            put_bytes(writer, parts[s].bytes, parts[s].length);
        writer_end_section(writer, parts[s].tag);
    }
    if (head.length >= 4 && head.bytes[2])
        put_bytes(writer, PADDING, sizeof PADDING);
    writer_end_section(writer, "fill");
    REQUIRE(writer_finish(writer, &error));
    return path;
}

/* The schema of the seeds' table, to which others are matched. */
static const Schema *fixed_schema(void)
{
    static const char TABLE[] = "y,a,b\n1,2,u\n2,NA,v\n4,1,NA\n1,5,w\n";
    static Arena arena;
    static Dataset dataset;
    ReadOptions options = {.missing = MISSING_IMPUTE, .categorical = "b", .interact = "a:b"};
    if (!dataset.file)
        REQUIRE(dataset_read(&dataset, memory_text(TABLE, &arena), NULL, &options, &arena,
                             &(Error){0}));
    return &dataset.schema;
}

void fuzz(Input input)
{
    if (input.size < HEADER_SIZE + TRAILER_SIZE)
        return;
    uint8_t choice = input.bytes[input.size - TRAILER_SIZE + 4]; /* of the index's checksum */
    if (choice < 8 && memcmp(input.bytes, STORE_MAGIC, MAGIC_SIZE) != 0)
        return;
    const char *path = choice < 8 ? input.path : mend(input);
    ReadOptions options = {.classes = choice & 1, .automatic = choice & 2};
    options.sides[options.side_count++] = (SideColumn){"weights", "w", .optional = true};
    if (fuzz_binary(input, path, options))
        fuzz_rows(input, path,
                  (ReadOptions){.schema = fixed_schema(), .keep = choice & 4 ? "w" : NULL});
}
