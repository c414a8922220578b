/* The baseline hazard of Cox models: at each event time, the events' weight over the risk of those
 * at risk (Breslow's estimate, or Efron's under his rule for ties), summed within each stratum. */
#pragma once

#include "base/arena.h"
#include "spec/fit.h"

/* Sets the times and each fit's log_hazard. A path has a hazard for every fit, and so keeps only
 * about BASELINE_PATH_TIMES times, with about as many events from each to the next. */
enum { BASELINE_PATH_TIMES = 2000 };

bool baseline_estimate(const Spec *spec, const Samples *samples, bool is_path, Fit *fits,
                       int32_t fit_count, BaselineTimes *times, Arena *arena, Error *error);
