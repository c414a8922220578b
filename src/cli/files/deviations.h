/* Measuring the standard deviations that a model records. */
#pragma once

#include "io/model/model.h"

/* Sets model->deviations, under the rows' weights, as --standardize takes them. This reads only the
 * columns that the fits use. Every rank must call it. */
bool deviations_measure(Model *model, const Samples *samples, Arena *arena, Error *error);
