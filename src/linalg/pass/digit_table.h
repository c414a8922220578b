/* The digit vectors of some sketches, side by side, and their products with packed columns. */
#pragma once

#include "linalg/kernels/levels.h"
#include "linalg/packed/encoding.h"
#include "linalg/pass/sketch.h"

/* The columns that are multiplied together. More reuse the digits in the cache. */
enum { DIGIT_BATCH = 48 };

/* The weights' digits of all sketches come first, and then their bases. Threads may share it. */
typedef struct {
    int32_t rows;
    int32_t weight_width, width; /* both padded with vectors of zeros */
    int32_t weight_count, basis_count;
    const LevelKernels *level_kernels;

    /* Private. */
    int8_t *by_rows;
    int8_t *in_strips; /* of rows, and in each, vector by vector, in the order of level_place */
    double *sum;       /* of each vector */
} DigitTable;

bool digit_table_init(DigitTable *table, const Sketch *sketches, int32_t count, Arena *arena,
                      Error *error);

/* Of a column x, with a pivot that spares the sums a large mean. */
typedef struct {
    double pivot;
    double *product; /* (x - pivot) . each vector */
    double *squares; /* (x - pivot)^2 . each of the weights' vectors */
} DigitProducts;

/* One thread's results and scratch space. */
typedef struct {
    const DigitTable *table;
    DigitProducts of[DIGIT_BATCH];

    /* Private. */
    double *planes, *values, *spare;
    uint8_t *levels;
} DigitBatch;

bool digit_batch_init(DigitBatch *batch, const DigitTable *table, Arena *arena, Error *error);

/* Sets batch->of for up to DIGIT_BATCH columns. */
void digit_batch_multiply(DigitBatch *batch, const PackedColumn *columns, int32_t count);
