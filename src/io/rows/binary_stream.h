/* The rows of a binary file, for rows_read. */
#pragma once

#include "io/parse/reading.h"
#include "io/rows/row.h"

bool binary_stream(const Reading *reading, const RowSink *sink, Error *error);
