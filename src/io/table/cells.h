/* The cells of a table's text. A delimiter of ' ' stands for any run of blanks. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const char *text; /* without quotes or spaces around it; inner quotes are still doubled */
    size_t length;
    bool quoted;
} TableCell;

static inline TableCell cell_of(const char *text)
{
    return (TableCell){.text = text, .length = strlen(text)};
}

/* Returns the delimiter or line end after the cell at `at`; NULL where its quote never closes. */
const char *cell_scan(const char *at, char delimiter, TableCell *cell);

/* Given where a cell ends, the start of the next; NULL after a record's last. */
static inline const char *cell_following(const char *end, char delimiter)
{
    if (delimiter != ' ')
        return *end == '\n' ? NULL : end + 1;
    while (*end == ' ' || *end == '\t')
        end++;
    return *end == '\n' ? NULL : end;
}

/* Writes the cell's text, terminated, and returns its length. */
size_t cell_copy(TableCell cell, char *to);

typedef enum {
    NOT_A_NUMBER,
    NO_MARK,
    DECIMAL_POINT,
    DECIMAL_COMMA,
    AMBIGUOUS_COMMA, /* as in 1,234, where it could be a thousands separator */
} Spelling;

/* Infinities are numbers here. */
Spelling cell_number(TableCell cell, double *value);

bool cell_is_number(TableCell cell);

/* TRUE or FALSE, in any case, as 1 or 0. */
bool cell_boolean(TableCell cell, double *value);

/* Whether the cell is this word, in any case. */
bool cell_is_word(TableCell cell, const char *word);

bool cells_equal(TableCell first, TableCell second);

/* Whether the cell is a number such as 1,234 or 1.234, where the mark could separate thousands. */
bool cell_could_group_thousands(TableCell cell, char mark);

/* A mark for a missing value, or a word such as None or "-", which is one only among numbers. */
bool cell_is_gap(TableCell cell);

/* Neither a number nor a mark for a missing value. */
bool cell_is_text(TableCell cell);

/* Whether the cell spans lines without being properly quoted, as after a stray quote. */
bool cell_has_stray_quote(TableCell cell);

/* The cells of the record at `at`, up to any quote that never closes. */
int64_t cells_count(const char *at, char delimiter);

/* Comments. A marked line may still be a header or a row, such as "# a b" or "#N/A,1". */
static inline bool has_comment_mark(const char *line)
{
    return *line == '#' || *line == '%';
}

/* Before the columns are known: any marked line whose first cell is not a missing value. */
bool comment_above_rows(const char *line, TableCell first);

typedef struct {
    char delimiter;
    int64_t cells;
    bool text_first; /* the first column may hold any text */
} RowShape;

/* Once they are known: a "#" line with too few cells for a row, or one that starts with "# " or
 * "##" where the first column holds no free text. */
bool comment_among_rows(const char *line, const RowShape *shape);

/* The length of the complete records at the start of a NUL-terminated text. A line end inside
 * quotes does not end a record, but always ends a comment. */
size_t cells_whole_records(const char *text, size_t length, const RowShape *shape);
