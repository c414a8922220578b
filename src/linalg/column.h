/* Arithmetic between one column and a vector over all rows. */
#pragma once

#include "linalg/kernels.h"
#include "linalg/matrix.h"

static inline double column_dot(Column column, const double *r)
{
    if (!column.row)
        return kernels->dot(column.value, r + column.first, column.count);
    double even = 0, odd = 0;
    int32_t e = 0;
    for (; e + 1 < column.count; e += 2) {
        even += column.value[e] * r[column.row[e]];
        odd += column.value[e + 1] * r[column.row[e + 1]];
    }
    if (e < column.count)
        even += column.value[e] * r[column.row[e]];
    return even + odd;
}

/* z += factor column */
static inline void column_add(Column column, double factor, double *z)
{
    if (!column.row) {
        kernels->add_scaled(z + column.first, factor, column.value, column.count);
        return;
    }
#pragma GCC unroll 4
    for (int32_t e = 0; e < column.count; e++)
        z[column.row[e]] += factor * column.value[e];
}
