/* The products of a few columns with many vectors, in plain doubles. Each is a sum of its terms in
 * some order. */
#pragma once

#include "verify/rigorous/entries.h"

/* A panel of doubles fits in the second cache. */
enum { PANEL_COLUMNS = 32, PANEL_ROWS = 512 };

/* Vectors over the rows: end to end or, which suits sparse columns, side by side. */
typedef struct {
    const double *at;
    int64_t rows, count;
    bool side_by_side;
} Vectors;

static inline const double *vectors_entry(const Vectors *vectors, int64_t vector, int64_t row)
{
    return vectors->at +
           (vectors->side_by_side ? row * vectors->count + vector : vector * vectors->rows + row);
}

typedef struct {
    Column column;
    double centre;        /* 0 unless every row is stored */
    double first, second; /* set to sum_i weight_i (x_i - centre), and the same of its square */
} PanelColumn;

/* products[s * vectors->count + l] = sum_i (x_is - centre_s) vector_li, for up to PANEL_COLUMNS.
 * `scratch` holds PANEL_COLUMNS (PANEL_ROWS + vectors->count) numbers. */
void panel_multiply(PanelColumn *columns, int32_t count, const double *weight,
                    const Vectors *vectors, double *products, double *scratch);
