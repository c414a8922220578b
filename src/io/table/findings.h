/* What the threads that parse a table find in its cells, column by column. */
#pragma once

#include "io/parse/chunks.h"
#include "io/table/layout.h"

/* Cells that need the user's decision. */
typedef enum { NEED_TEXT, NEED_MISSING, NEED_KINDS } Need;

typedef struct {
    int64_t need_line[NEED_KINDS]; /* the first such, or 0 */
    LineCount unseen;              /* rows with a level that the model lacks */
    Excerpt example;
    int64_t reported; /* of those rows, in a warning */
} ColumnFindings;

typedef struct {
    ColumnFindings *columns;
    int64_t fault_line; /* of the first cell with a need, which `fault` describes; or 0 */
    Error fault;
    int64_t broken_line; /* of the first row that stopped the parser, or 0 */
} Findings;

/* Whether a need on this line is the column's first so far. */
bool findings_lack(const Findings *findings, int32_t column, Need need, int64_t line);

void findings_add_need(Findings *findings, int32_t column, Need need, int64_t line,
                       const Error *fault);
void findings_add_unseen(Findings *findings, int32_t column, TableCell level, int64_t line);
void findings_add_broken(Findings *findings, int64_t line);

/* If a cell had a need before any row was broken, refuses it, and lists all columns with one. */
bool findings_check_needs(const Findings *findings, const Layout *layout, bool automatic,
                          Error *error);

/* Whether a column has unseen levels that no warning has told of. */
bool findings_have_news(const Findings *findings, const Layout *layout);

/* Warns where there are more than at the last call. Returns whether there are any. `warnings` may
 * be NULL. */
bool findings_warn_of_unseen(Findings *findings, const Layout *layout, const char *file,
                             int64_t rows, Warnings *warnings);
