/* The values of a column as doubles, however it is stored. */
#pragma once

#include "linalg/matrix.h"

/* Entries to decode at a time: they stay in the first cache. */
enum { STRIP = 512 };

/* Writes entries [begin, begin + count) of a packed column. */
void decode_entries(const PackedColumn *column, int64_t begin, int64_t count, double *values);

/* The same entries of any column: where they lie, or else in `room`. */
static inline const double *column_values(const Column *column, int64_t begin, int64_t count,
                                          double *room)
{
    if (column->value)
        return column->value + begin;
    decode_entries(column->packed, column->first + begin, count, room);
    return room;
}
