/* The rows of a table, for rows_read. */
#pragma once

#include "io/parse/reading.h"
#include "io/rows/row.h"

bool table_stream(const Reading *reading, const char *head, const RowSink *sink, Error *error);
