/* The leading singular vectors of a sparse U outside the span of a point's own, by subspace
 * iteration with a Chebyshev filter. All values are estimates from below, and prove nothing. */
#pragma once

#include "base/random.h"
#include "lowrank/point.h"

typedef struct {
    int32_t width;
    double *block;  /* unit vectors p and q for each value, with p'Uq = -value */
    double *values; /* descending */
    double norm;    /* of all of U */
} Leading;

/* Finds `width` of them, or as many as there is room for. It stops when the largest value changes
 * by under `precision` times its distance from the point's lambda. */
bool leading_find(Leading *leading, const LowRankPoint *point, const double *u, int32_t width,
                  double precision, Random *random, Arena *arena, Error *error);
