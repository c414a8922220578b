/* Arithmetic between one column and a vector over all rows. */
#pragma once

#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "linalg/matrix.h"

/* So many entries are decoded at a time, and stay in the L1 cache. */
enum { COLUMN_RUN = 512 };

/* Takes the next entries off `rest`, as a column of doubles, which may lie in `room`. A column that
 * is not coded is one run. False once there are none.
 *
 *     double room[COLUMN_RUN];
 *     for (Column run; column_next_run(&column, room, &run);) ... */
static inline bool column_next_run(Column *rest, double *room, Column *run)
{
    *run = *rest;
    if (!column_is_coded(*rest)) {
        rest->count = 0;
        return run->count > 0;
    }
    int32_t count = rest->count < COLUMN_RUN ? rest->count : COLUMN_RUN;
    kernels->decode(room, rest->packed, rest->first, count);
    *run = (Column){room, rest->row, count, rest->first, NULL};
    *rest = column_entries(*rest, count, rest->count);
    return count > 0;
}

/* An entry of a run, with no test for codes. */
static inline double run_value(Column run, int32_t entry)
{
    return run.value[entry];
}

/* Private: the cases of the functions below. */
double coded_dot(Column column, const double *r);
void coded_add(Column column, double factor, double *z);
const double *coded_band(Column column, int64_t top, int64_t length, double *room);

static inline double gathered_dot(Column column, const double *r)
{
    double sum[4] = {0};
    int32_t e = 0;
    for (; e + 4 <= column.count; e += 4) {
        sum[0] += column.value[e] * r[column.row[e]];
        sum[1] += column.value[e + 1] * r[column.row[e + 1]];
        sum[2] += column.value[e + 2] * r[column.row[e + 2]];
        sum[3] += column.value[e + 3] * r[column.row[e + 3]];
    }
    for (; e < column.count; e++)
        sum[0] += column.value[e] * r[column.row[e]];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

static inline void scattered_add(Column column, double factor, double *z)
{
#pragma GCC unroll 4
    for (int32_t e = 0; e < column.count; e++)
        z[column.row[e]] += factor * column.value[e];
}

static inline double indicator_dot(Column column, const double *r)
{
    double sum[4] = {0};
    int64_t e = 0;
    for (; e + 4 <= column.count; e += 4) {
        sum[0] += r[column.row[e]];
        sum[1] += r[column.row[e + 1]];
        sum[2] += r[column.row[e + 2]];
        sum[3] += r[column.row[e + 3]];
    }
    for (; e < column.count; e++)
        sum[0] += r[column.row[e]];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

static inline void indicator_add(Column column, double factor, double *z)
{
#pragma GCC unroll 4
    for (int64_t e = 0; e < column.count; e++)
        z[column.row[e]] += factor;
}

/* The values of `length` entries from `top` on, which are decoded into `room` if need be. The next
 * band is fetched meanwhile. */
static inline const double *column_band(Column column, int64_t top, int64_t length, double *room)
{
    return column_is_coded(column) ? coded_band(column, top, length, room) : column.value + top;
}

static inline double column_dot(Column column, const double *r)
{
    if (column_is_coded(column))
        return coded_dot(column, r);
    if (!column.row)
        return kernels->dot(column.value, r + column.first, column.count);
    return column_is_indicator(column) ? indicator_dot(column, r) : gathered_dot(column, r);
}

/* z += factor column */
static inline void column_add(Column column, double factor, double *z)
{
    if (column_is_coded(column))
        coded_add(column, factor, z);
    else if (!column.row)
        kernels->add_scaled(z + column.first, factor, column.value, column.count);
    else if (column_is_indicator(column))
        indicator_add(column, factor, z);
    else
        scattered_add(column, factor, z);
}

/* The same two for one of k outputs, whose numbers lie k apart. */
ALWAYS_INLINE double column_dot_strided(Column column, const double *r, int64_t k)
{
    double room[COLUMN_RUN], sum = 0;
    for (Column run; column_next_run(&column, room, &run);)
        for (int32_t e = 0; e < run.count; e++)
            sum += run.value[e] * r[column_row(run, e) * k];
    return sum;
}

ALWAYS_INLINE void column_add_strided(Column column, double factor, double *z, int64_t k)
{
    double room[COLUMN_RUN];
    for (Column run; column_next_run(&column, room, &run);)
        for (int32_t e = 0; e < run.count; e++) /* a run with entries has values */
            // NOLINTNEXTLINE(clang-analyzer-core.NullDereference)
            z[column_row(run, e) * k] += factor * run.value[e];
}

/* The sums of v (a - shift) and v (a - shift)^2, for a full column a, and no slice. NULL: v = 1. */
static inline Moments column_moments(Column column, const double *v, double shift)
{
    return column_is_coded(column) ? kernels->moments_packed(column.packed, v, shift)
                                   : kernels->moments(column.value, v, shift, column.count);
}

/* The largest magnitude among the first `most` entries. */
double column_max_abs(Column column, int32_t most);
