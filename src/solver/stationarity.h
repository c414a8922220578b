/* Measures of stationarity, for the stopping rules that need no dual point. */
#pragma once

#include "dual/gap.h"

typedef struct Stationarity Stationarity;

/* For a smooth loss. */
Stationarity *stationarity_new(const Problem *problem, Arena *arena, Error *error);

/* |x - prox(x - t gradient)| / t, over the gradient's norm at w = 0. t is 1 over the largest
 * curvature along a coordinate. The candidate must have z. */
double stationarity_gradient_map(Stationarity *s, const DualCandidate *candidate);

/* The most that a step in one coordinate is sure to gain,
 *
 *     dist(-gradient_j, subdifferential)^2 / (2 d_j),
 *
 * where d_j is the loss's curvature bound along it, or without a bound its curvature at x. */
double stationarity_coordinate_gain(Stationarity *s, const DualCandidate *candidate);
