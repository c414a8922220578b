/* The progress of a solve: the trace file, and the progress line on a terminal. */
#pragma once

#include "io/output/output.h"
#include "solver/solver.h"

typedef struct {
    Output *trace; /* NULL: none */
    double began;

    /* Private. */
    double drawn; /* when the line was last drawn */
    double share; /* of the stage's work that is done; NAN: not known */
    double stage_began;
} Monitor;

/* Starts the clock, and writes the trace's header. */
void monitor_start(Monitor *monitor, Output *trace);

/* Its `report` is NULL without a trace or a terminal. */
Observer monitor_observer(Monitor *monitor);

/* Moves the bar. A share of 0 starts a stage, from whose pace the time left is estimated.
 * With `folds` above 0 it also draws the bar, since no solver is observed in the folds. */
void monitor_advance(Monitor *monitor, int32_t folds, double share);

/* Draws the progress of a pass over data on disk. */
void monitor_show_pass(Monitor *monitor, int32_t pass, double share);
