/* Parallel parsing. The text is cut into chunks of whole lines. One thread at a time reads and
 * decompresses the next chunk, while the others parse theirs. */
#pragma once

#include "io/parse/reading.h"

typedef struct {
    const char *text, *end; /* the last byte is "\n"; a NUL follows, and it is padded for scan.h */
    int64_t first_line, lines;
} ChunkText;

/* NUL-terminated texts, end to end. */
typedef struct {
    char *bytes;
    int64_t length;
} TextRun;

/* The lines of one kind. */
typedef struct {
    int64_t count, first;
} LineCount;

static inline void line_count_add(LineCount *lines, LineCount more)
{
    lines->first = lines->count ? lines->first : more.first;
    lines->count += more.count;
}

/* A table's lines that may be no rows of data. Totals and summaries are known by their first cell.
 */
typedef enum {
    LINES_EMPTY,
    LINES_HEADER,
    LINES_TOTAL,
    LINES_SUMMARY,
    LINES_NO_TARGET,
    LINES_INCOMPLETE,
    LINE_KINDS
} LineKind;

/* What a row has or is. The last two occur only where every row gets a prediction. */
enum {
    ROW_POINT = 1 << 0,
    ROW_COMMA = 1 << 1,
    ROW_DECIMAL_COMMA = 1 << 2, /* that cannot be a thousands separator */
    ROW_WORD_LABEL = 1 << 3,
    ROW_EMPTY = 1 << 4,
    ROW_BAD = 1 << 5,
};

/* A parsed chunk: matrix entries in the file's order. Arrays that a format does not need are
 * NULL. */
typedef struct {
    int64_t count;
    double *value;
    int32_t *column;
    int32_t least, greatest; /* column index seen, counting dropped zeros */

    /* Either coordinate form, with `row`, or consecutive rows in CSR form, with `row_end`. */
    int32_t *row;
    int64_t first_row, rows;
    int64_t *row_end;
    int64_t *line; /* of each row in CSR form; else of each entry */

    double *target; /* rows x targets; NaN marks a word */
    int32_t targets;
    TextRun labels; /* the targets that are words; with `numerals`, all, as they are written */
    bool numerals;
    TextRun levels;
    TextRun copies; /* row by row */
    uint8_t *flags; /* of each row */
    Error *fault;   /* of the first ROW_BAD; set only under chunks_stream */
    int64_t skips;  /* rows dropped, and for each how many were kept before it */
    int64_t *skipped_before;
    bool word_label, quoted_label; /* there is such a one */
    LineCount odd_lines[LINE_KINDS];
    bool lower, upper; /* entries were listed on that side of the diagonal */
} Chunk;

/* Fills `chunk`, whose counts are 0 and whose arrays remain from the thread's last call: RESERVE
 * them in `arena`. Runs on several threads at once. */
typedef bool ChunkParser(const void *context, ChunkText input, Chunk *chunk, Arena *arena,
                         Error *error);

typedef struct {
    ChunkParser *parse;
    const void *context;
    int64_t first_line;
    /* The length of the whole records at the start of a terminated text; NULL: each line is one. */
    size_t (*whole_records)(const void *context, const char *text, size_t length);
    bool strict; /* a bad row is an error under chunks_stream too */
} Parsing;

/* Reading is serial, so more threads would only wait for it. */
enum { MOST_PARSERS = 16 };

typedef struct {
    const char *file;
    Chunk *chunk;
    int64_t count;
    int64_t entries, rows, lines;
    int32_t least, greatest;
    Arena arena, stores[MOST_PARSERS];
} Chunks;

/* Parses the rest of the stream; NULL after its earliest error. The reading's scratch arena frees
 * the result, and chunks_free does so sooner. */
Chunks *chunks_parse(const Reading *reading, Parsing parsing, Error *error);
void chunks_free(void *chunks);

/* Takes a chunk that is not kept. It is called in the file's order, by one thread at a time. */
typedef bool ChunkConsumer(void *context, const Chunk *chunk, Error *error);

/* Parses the rest of the stream in constant memory. From a live stream, a chunk is whatever whole
 * records have arrived. */
bool chunks_stream(const Reading *reading, Parsing parsing, ChunkConsumer *consume, void *context,
                   Error *error);

/* For a parser under chunks_stream: keeps the error if it is the chunk's first. */
static inline void chunk_keep_fault(Chunk *chunk, const Error *error)
{
    if (chunk->fault->kind == ERROR_NONE)
        *chunk->fault = *error;
}
