/* How a table is laid out: its delimiter, its header, and where its rows begin. */
#pragma once

#include "io/parse/reading.h"
#include "io/table/sample.h"

typedef struct {
    char delimiter;
    int32_t margin;     /* leading columns that are skipped: row names, or empty ones */
    int32_t width;      /* columns after the margin */
    const char **names; /* distinct; NULL without a header */
    bool *empty;        /* the column has no name, and no content in the first rows */
    int64_t header_line, first_line;
    Record header;           /* no cells without one */
    int64_t claimed_entries; /* where the first rows look like Matrix Market without its banner */
} Layout;

/* Consumes the stream up to the first row. The width is 0 where there is none. In a side file
 * (`side`), text above text is not taken for a header, and spaces do not split text. */
bool layout_find(Layout *layout, const Reading *reading, const char *head, bool side, Error *error);

/* Whether the head reaches as far as a row of data. */
bool layout_has_row(const Reading *reading, const char *head);

/* A repeated name gets ".1", ".2" and so on, as in R and pandas. False if memory ran out. */
bool names_make_distinct(const char **names, int32_t count, Arena *arena, Arena *scratch);

/* For messages: "column 3 (age)" */
typedef struct {
    char text[sizeof(Excerpt) + sizeof "column 2147483647 ()"];
} ColumnText;

ColumnText layout_column(const Layout *layout, int32_t column);
