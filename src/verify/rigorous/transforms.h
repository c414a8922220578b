/* The linear maps D of the penalties on differences, wavelets and operators. */
#pragma once

#include "spec/spec.h"

/* What D acts on: all the features, in the spec's shape. */
typedef struct {
    const Spec *spec;
    int32_t features;
} Signal;

/* Room for a column of D: a wavelet has three entries for each of up to 32 levels. */
typedef struct {
    int32_t row[96];
    double value[96];
    int32_t count;
} ColumnBuffer;

typedef struct {
    int64_t (*rows)(const Signal *signal);
    Column (*column)(const Signal *signal, int32_t j, ColumnBuffer *buffer);
    double error; /* a bound on the relative error of an entry */
} LinearMap;

extern const LinearMap MAP_DIFFERENCES, MAP_GRADIENT, MAP_TREND, MAP_HAAR, MAP_OPERATOR;
