/* A NumPy array as targets or a side file. raw.h opens one as DATA. */
#pragma once

#include "io/stream/stream.h"
#include "io/types/values.h"

/* A value's line is its row. */
bool npy_read_values(Stream *stream, ValuesWanted wanted, Values *values, Arena *arena,
                     Error *error);
