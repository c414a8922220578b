/* Coefficients that a constraint w_i <= w_j pools are equal only to rounding, once they are in the
 * data's units. */
#pragma once

#include "spec/fit.h"

/* Makes them exactly equal, so that the order holds exactly. False if memory ran out. */
bool ties_join(const Spec *spec, int32_t outputs, Fit *fit);
