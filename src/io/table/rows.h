/* Parsing the rows of a table. */
#pragma once

#include "io/table/plan.h"

Parsing table_parsing(const Plan *plan);

/* As chunks_parse by the plan, or with `take` as chunks_parse_taken. */
Chunks *table_parse_rows(const Plan *plan, const Reading *reading, ChunkConsumer *take,
                         void *context, Error *error);

/* The first line with each decimal mark, or 0. A file must use one throughout. */
typedef struct {
    int64_t point, comma;
    bool decimal_comma; /* a comma cannot be a thousands separator */
} DecimalMarks;

void marks_add(DecimalMarks *marks, unsigned row_flags, int64_t line);

/* A comma is accepted only if the delimiter is a semicolon, or some comma must mark decimals. */
bool marks_check_one(DecimalMarks marks, const Plan *plan, Error *error);
bool marks_check_comma(DecimalMarks marks, const Plan *plan, Error *error);
