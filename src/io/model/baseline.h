/* The baseline hazard in a Cox model's header, and looking it up. */
#pragma once

#include "io/model/header.h"

/* Ask arena_ok afterwards. */
void baseline_flatten(Header *header, Arena *arena);

/* After header_unflatten. */
bool baseline_unflatten(ModelReader *reader);

/* The logarithm of a fit's cumulative hazard at z = 0; -INFINITY before the stratum's first event.
 */
double baseline_log_hazard(const Model *model, int32_t fit, int32_t stratum, double time);
