#include "linalg/design/weighted_copy.h"

#include <string.h>

bool weighted_copy_reserve(WeightedCopy *copy, const Design *design, int64_t entries, Arena *arena)
{
    return RESERVE(arena, copy->value, entries) &&
           RESERVE(arena, copy->row, design->dense ? 0 : entries);
}

typedef struct {
    double overlap, squares;
} Sums;

static Sums copy_full(float *value, Column source, double centre, double factor, const double *e)
{
    double overlap = 0, squares = 0;
    kernels->pack_single(value, source.value, centre, factor, e, source.count);
#pragma omp simd reduction(+ : overlap, squares)
    for (int32_t i = 0; i < source.count; i++) {
        overlap += value[i] * e[i];
        squares += (double)value[i] * value[i];
    }
    return (Sums){overlap, squares};
}

static WIDE Sums copy_sparse(float *value, int32_t *row, Column source, double factor,
                             const double *e)
{
    double overlap = 0, squares = 0;
    for (int32_t at = 0; !source.row && at < source.count; at++)
        row[at] = source.first + at;
    if (source.row)
        memcpy(row, source.row, (size_t)source.count * sizeof *row);
#pragma omp simd reduction(+ : overlap, squares)
    for (int32_t at = 0; at < source.count; at++) {
        double root = e[row[at]], entry = source.value[at] * factor * root;
        value[at] = (float)entry;
        overlap += entry * root;
        squares += entry * entry;
    }
    return (Sums){overlap, squares};
}

static WIDE Sums copy_indicator(float *value, int32_t *row, Column source, double factor,
                                const double *e)
{
    double mass = 0;
#pragma omp simd reduction(+ : mass)
    for (int32_t at = 0; at < source.count; at++) {
        double root = e[row[at] = source.row[at]];
        value[at] = (float)(factor * root);
        mass += root * root;
    }
    return (Sums){factor * mass, factor * factor * mass};
}

double weighted_copy_set(const WeightedCopy *copy, CopiedColumn *column, const Design *design,
                         int32_t j, double norm, const double *e)
{
    Column source = design_column(design, j);
    double factor = 1 / (design->scale[j] * norm);
    float *value = copy->value + column->start;
    Sums sums = {0};
    if (column->full) {
        sums = copy_full(value, source, design->centre[j], factor, e);
    } else if (source.count > 0) {
        int32_t *row = copy->row + column->start;
        bool ones = source.row && design->ones && design->ones[j];
        sums = (ones ? copy_indicator : copy_sparse)(value, row, source, factor, e);
        for (int32_t at = source.count; at < column->count; at++) {
            row[at] = (int32_t)((column->start + at) & 63) % design->rows;
            value[at] = 0;
        }
    }
    column->shift = column->full ? 0 : design->centre[j] * factor;
    column->overlap = sums.overlap;
    column->squares = sums.squares;
    return sums.squares + column->shift * (column->shift - 2 * sums.overlap);
}
