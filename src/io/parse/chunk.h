/* What a chunk of text is parsed into. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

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

    /* Under Parsing.narrows, `value` may be NULL, and in CSR form `column` too. These then stand
     * in, and chunk_value and chunk_column read either. */
    uint8_t *code;
    const double *dictionary;
    int32_t codes;           /* that are in use */
    uint16_t *narrow_column; /* 1 + the column */

    /* Either coordinate form, with `row`, or consecutive rows in CSR form, with `row_end`. */
    int32_t *row;
    int64_t first_row, rows;
    int64_t *row_end;
    int64_t *line;      /* of each row in CSR form; else of each entry */
    int64_t first_line; /* after chunks_parse_taken, where `line` is NULL as they follow on */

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

static inline double chunk_value(const Chunk *chunk, int64_t e)
{
    return chunk->value ? chunk->value[e] : chunk->dictionary[chunk->code[e]];
}

static inline int64_t chunk_line(const Chunk *chunk, int64_t row)
{
    return chunk->line ? chunk->line[row] : chunk->first_line + row;
}

static inline int32_t chunk_column(const Chunk *chunk, int64_t e)
{
    return chunk->column ? chunk->column[e] : chunk->narrow_column[e] - 1;
}

/* The new column must be from -1 up to the old one. */
static inline void chunk_lower_column(const Chunk *chunk, int64_t e, int32_t column)
{
    if (chunk->column)
        chunk->column[e] = column;
    else
        chunk->narrow_column[e] = (uint16_t)(column + 1);
}
