/* The arithmetic on coded columns. */
#include "linalg/column.h"

#include "base/scalar.h"

double coded_dot(Column column, const double *r)
{
    if (!column.row)
        return kernels->dot_packed(column.packed, column.first, r + column.first, column.count);
    double room[COLUMN_RUN], sum = 0;
    for (Column run; column_next_run(&column, room, &run);)
        sum += gathered_dot(run, r);
    return sum;
}

void coded_add(Column column, double factor, double *z)
{
    if (!column.row) {
        kernels->add_packed(z + column.first, factor, column.packed, column.first, column.count);
        return;
    }
    double room[COLUMN_RUN];
    for (Column run; column_next_run(&column, room, &run);)
        scattered_add(run, factor, z);
}

const double *coded_band(Column column, int64_t top, int64_t length, double *room)
{
    enum { LINE = 64 };
    const PackedColumn *packed = column.packed;
    int64_t first = column.first + top;
    int64_t end = encoding_bytes(packed->encoding, min_int(first + 2 * length, packed->count));
    for (int64_t at = encoding_bytes(packed->encoding, first + length); at < end; at += LINE)
        __builtin_prefetch((const char *)packed->codes + at, 0, 2);
    kernels->decode(room, packed, first, length);
    return room;
}

double column_max_abs(Column column, int32_t most)
{
    double room[COLUMN_RUN], largest = 0;
    column.count = (int32_t)min_int(column.count, most);
    for (Column run; column_next_run(&column, room, &run);)
        largest = max_real(largest, kernels->max_abs(run.value, run.count));
    return largest;
}
