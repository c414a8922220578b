/* The products of columns with sketched vectors, each with a bound on its error. */
#pragma once

#include "linalg/pass/digit_table.h"

/* One column x under one sketch's weights v. With a = x, less its mean in a centred design,
 *
 *     |a'(v u_r) - product[r]| <= norm error[r]     for the sketch's r-th vector. */
typedef struct {
    double mean, variance; /* to about WEIGHT_ACCURACY */
    double least_variance; /* a lower bound */
    double norm;           /* at least sqrt(sum v a^2) */
    bool vanishes;         /* a is exactly 0 in all rows that have weight */
    const double *product, *error;
} ColumnProducts;

/* Threads may share it. */
typedef struct {
    const Sketch *sketches;
    bool centred;
    DigitTable table;

    /* Private. */
    struct Combination *combinations; /* for each sketch */
} Products;

bool products_init(Products *products, const Sketch *sketches, int32_t count, bool centred,
                   Arena *arena, Error *error);

/* From the column's products with the table. `room` has an item for each of the sketch's vectors.
 */
ColumnProducts products_of_column(const Products *products, int32_t sketch,
                                  const DigitProducts *digits, double *room);
