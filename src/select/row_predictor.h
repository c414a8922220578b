/* z = w . x + b + offset for one row at a time, under several fits at once. */
#pragma once

#include "spec/fit.h"

/* The coefficients, feature by feature. */
typedef struct {
    const Fit *fits;
    int32_t fit_count, outputs;
    int32_t features; /* up to the last with a coefficient */

    const double *dense; /* features x fits x outputs, where that is small or full; else NULL */

    /* Otherwise lists. A feature's number among them is itself, or its place in `used`. */
    const int32_t *used;
    int32_t used_count;
    const int64_t *start;
    const int32_t *place; /* in z */
    const double *value;
} RowPredictor;

bool row_predictor_init(RowPredictor *predictor, const Fit *fits, int32_t fit_count,
                        int32_t outputs, Arena *arena, Error *error);

/* Sets z to the intercepts plus the offset, which has a number for each output. */
void row_predictor_start(const RowPredictor *predictor, const double *offset, double *z);

/* Adds a row whose entry e is of feature index[e] - base. */
void row_predictor_add(const RowPredictor *predictor, const int32_t *index, const double *value,
                       int64_t count, int base, double *z);
