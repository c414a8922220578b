/* What the choice of a grid needs to know of every column, also where few are in memory. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t count;
    double *norm2;               /* in the design */
    const double *factor;        /* NULL: 1 */
    const double *lower, *upper; /* NULL: the columns that cannot move have a norm2 of 0 */
    double steepest; /* of data on disk: the null fit's largest gradient for each unit of a norm */
} ColumnSizes;

static inline double sizes_factor(const ColumnSizes *sizes, int32_t j)
{
    return sizes->factor ? sizes->factor[j] : 1;
}

static inline bool sizes_is_penalised(const ColumnSizes *sizes, int32_t j)
{
    return sizes_factor(sizes, j) > 0 && sizes->norm2[j] > 0 &&
           (!sizes->lower || sizes->lower[j] < sizes->upper[j]);
}
