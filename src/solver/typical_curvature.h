#pragma once

#include "problem/problem.h"

/* A curvature for the loss at the scale of the data, from which to derive a step where the loss has
 * a kink or no bound. It is 1 for squared loss. */
bool typical_curvature(const Problem *problem, double *curvature, Error *error);
