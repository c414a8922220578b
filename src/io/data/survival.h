/* Survival data: the targets time,status or start,stop,status, and the strata. */
#pragma once

#include "io/data/targets.h"

/* Sets the samples' y to the status, and their times. */
bool survival_encode(const Values *targets, Samples *samples, Arena *arena, Error *error);

/* Sets each row's stratum from a column of labels, and lists the labels in `strata`. */
bool survival_stratify(const Values *labels, Classes *strata, Samples *samples, Arena *arena,
                       Error *error);

/* Refuses data in which no row with weight has an event. */
bool survival_check_events(const Samples *samples, const char *file, Error *error);
