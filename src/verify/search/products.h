/* Plain products with a coordinate's centred column x. r holds a number for each predictor. */
#pragma once

#include "verify/rigorous/data.h"

/* sum_i x_i r_i, and sum_i x_i^2 r_i over the r_i that are not 0. */
double centred_dot(const EnclosedData *data, int64_t at, const double *r);
double centred_square_dot(const EnclosedData *data, int64_t at, const double *r);

/* r += step x */
void centred_add(const EnclosedData *data, int64_t at, double step, double *r);
