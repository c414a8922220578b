/* z = X w + b + offset, for a fit in the data's own units. */
#pragma once

#include "base/threads.h"
#include "spec/fit.h"

/* The column of samples->x, or of the disk, that holds a feature, or -1 where it is empty. */
int32_t predictor_column(const Samples *samples, int32_t feature);

/* z has the outputs of each of these rows, side by side. */
void predictor_rows(const Samples *samples, const Fit *fit, Range rows, double *z);

/* Sets these rows of a z that covers all rows, for one output and no intercept. */
void predictor_set_rows(const Samples *samples, const Fit *fit, Range rows, double *z);
