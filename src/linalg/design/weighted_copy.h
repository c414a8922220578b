/* Contiguous copies of some columns in single precision, with row i multiplied by e_i. A sweep over
 * them moves half the bytes, and finds its vector in the cache.
 *
 * A full column is centred as it is copied. A sparse one stands for its entries less shift e.
 *
 * A full column in codes is smaller than its copy would be. Its place holds an ImplicitColumn, and
 * it is decoded whenever it is used. */
#pragma once

#include "base/wide.h"
#include "linalg/design/design.h"
#include "linalg/kernels/kernels.h"

/* Sparse columns are padded with zeros to a multiple of this. Most columns of text then take one
 * turn of a loop, whose branch is predicted. */
enum { COPY_PADDING = 4 };

/* A sweep reads the copy from end to end, and asks for it so many bytes ahead. */
enum { COPY_AHEAD = 2048 };

typedef struct {
    int32_t *row;
    float *value;
} WeightedCopy;

typedef struct {
    int64_t start; /* its entries' place in the copy */
    int32_t count; /* with the padding */
    bool full, implicit;
    double shift;
    double overlap, squares; /* the entries . e, and their squared length */
} CopiedColumn;

/* The place of column j's copy, from `start` on. */
static inline CopiedColumn weighted_copy_place(const Design *design, int32_t j, int64_t start)
{
    Column column = design_column(design, j);
    int32_t count = column.count;
    bool full = count == design->rows;
    if (full && column_is_coded(column))
        return (CopiedColumn){start, sizeof(ImplicitColumn) / sizeof(float), .full = true,
                              .implicit = true};
    return (CopiedColumn){start, full ? count : (count + COPY_PADDING - 1) & -COPY_PADDING,
                          .full = full};
}

/* Makes room for `entries` in all, and keeps those that are there. */
bool weighted_copy_reserve(WeightedCopy *copy, const Design *design, int64_t entries, Arena *arena);

/* Copies e A_j / norm, and returns its squared length. e must have length 1. `single_e` is e in
 * floats, and must last as long as the copy. */
double weighted_copy_set(const WeightedCopy *copy, CopiedColumn *column, const Design *design,
                         int32_t j, double norm, const double *e, const float *single_e);

/* Private: the next two for a full column. */
double weighted_copy_dot_full(const float *value, const CopiedColumn *column, const float *t);
void weighted_copy_add_full(const float *value, const CopiedColumn *column, float factor, float *t);

/* The column's entries . t */
ALWAYS_INLINE double weighted_copy_dot(const WeightedCopy *copy, const CopiedColumn *column,
                                       const float *t)
{
    const float *value = copy->value + column->start;
    if (column->full)
        return weighted_copy_dot_full(value, column, t);
    const int32_t *row = copy->row + column->start;
    float sum[4] = {0};
    for (int64_t e = 0; e < column->count; e += COPY_PADDING) {
        prefetch_beyond(value + e, COPY_AHEAD);
        prefetch_beyond(row + e, COPY_AHEAD);
        sum[0] += value[e] * t[row[e]];
        sum[1] += value[e + 1] * t[row[e + 1]];
        sum[2] += value[e + 2] * t[row[e + 2]];
        sum[3] += value[e + 3] * t[row[e + 3]];
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* t += factor times the column's entries */
ALWAYS_INLINE void weighted_copy_add(const WeightedCopy *copy, const CopiedColumn *column,
                                     float factor, float *t)
{
    const float *value = copy->value + column->start;
    if (column->full) {
        weighted_copy_add_full(value, column, factor, t);
        return;
    }
    const int32_t *row = copy->row + column->start;
    for (int64_t e = 0, count = column->count; e < count; e += COPY_PADDING) {
        float a = factor * value[e], b = factor * value[e + 1], c = factor * value[e + 2],
              d = factor * value[e + 3];
        t[row[e]] += a;
        t[row[e + 1]] += b;
        t[row[e + 2]] += c;
        t[row[e + 3]] += d;
    }
}
