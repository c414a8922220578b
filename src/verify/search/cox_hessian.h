/* What the searches need of Cox's loss, at the z that it was last evaluated at. */
#pragma once

#include "verify/rigorous/cox.h"

/* t <- loss'' t, not weighted. False if memory ran out. */
bool cox_hessian_times(const EnclosedCox *cox, double *t, Arena *arena);

/* The time with the most rivals, or -1. */
int32_t cox_fullest_time(const EnclosedCox *cox, Arena *arena);
