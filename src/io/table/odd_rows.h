/* Rows of a table that are no observations: repeated headers, empty rows and totals. */
#pragma once

#include "io/parse/chunks.h"
#include "io/table/plan.h"

/* Whether the line repeats a header that has a word in it. */
bool line_repeats_header(const char *line, const Layout *layout);

/* Counts the line if its first cell, which is no data, has a word such as "Total". */
void note_row_name(Chunk *chunk, TableCell cell, int64_t line);

void odd_lines_warn_of_headers(const Plan *plan, LineCount headers, Warnings *warnings);

/* Warns of all the lines that the parser counted. Returns whether there were totals. */
bool odd_lines_warn(const Plan *plan, const Chunks *chunks, const Reading *reading);

/* Warns of a row that is the sum of the others. */
bool odd_sum_check(const Dataset *dataset, Warnings *warnings, Error *error);
