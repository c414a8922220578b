#include "linalg/design/weighted_copy.h"

#include <float.h>
#include <string.h>

#include "linalg/column.h"
#include "linalg/packed/grid.h"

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

/* Bytes on a grid that is as precise as floats need no dictionary. */
static Sums describe_full(float *place, const PackedColumn *source, double centre, double factor,
                          const float *e)
{
    ImplicitColumn implicit = {*source, centre, factor, e};
    Grid grid;
    uint8_t levels[256];
    if (implicit.packed.encoding == ENCODING_BYTE && grid_of_codes(source, &grid, levels) &&
        grid.error * factor <= 2 * FLT_EPSILON) {
        implicit.packed.dictionary = NULL;
        implicit.shift = (centre - grid.origin) / grid.step;
        implicit.factor *= grid.step;
    }
    memcpy(place, &implicit, sizeof implicit);
    Moments m = kernels->moments_implicit(&implicit);
    return (Sums){m.sum, m.squares};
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

static Sums copy_coded(float *value, int32_t *row, Column source, double factor, const double *e)
{
    double room[COLUMN_RUN];
    Sums total = {0};
    for (Column run; column_next_run(&source, room, &run); value += run.count, row += run.count) {
        Sums sums = copy_sparse(value, row, run, factor, e);
        total.overlap += sums.overlap;
        total.squares += sums.squares;
    }
    return total;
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
                         int32_t j, double norm, const double *e, const float *single_e)
{
    Column source = design_column(design, j);
    double factor = 1 / (design->scale[j] * norm);
    float *value = copy->value + column->start;
    Sums sums = {0};
    if (column->implicit && source.packed) {
        sums = describe_full(value, source.packed, design->centre[j], factor, single_e);
    } else if (column->full) {
        sums = copy_full(value, source, design->centre[j], factor, e);
    } else if (source.count > 0) {
        int32_t *row = copy->row + column->start;
        if (column_is_coded(source))
            sums = copy_coded(value, row, source, factor, e);
        else if (column_is_indicator(source))
            sums = copy_indicator(value, row, source, factor, e);
        else
            sums = copy_sparse(value, row, source, factor, e);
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

static ImplicitColumn implicit_at(const float *place)
{
    ImplicitColumn implicit;
    memcpy(&implicit, place, sizeof implicit);
    return implicit;
}

double weighted_copy_dot_full(const float *value, const CopiedColumn *column, const float *t)
{
    if (!column->implicit)
        return kernels->dot_single(value, t, column->count);
    ImplicitColumn implicit = implicit_at(value);
    return kernels->dot_implicit(&implicit, t);
}

void weighted_copy_add_full(const float *value, const CopiedColumn *column, float factor, float *t)
{
    if (!column->implicit) {
        kernels->add_scaled_single(t, factor, value, column->count);
        return;
    }
    ImplicitColumn implicit = implicit_at(value);
    kernels->add_implicit(t, factor, &implicit);
}
