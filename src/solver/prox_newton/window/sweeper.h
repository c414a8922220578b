/* The sweeps of a window: which coordinates each one visits, and what that costs. */
#pragma once

#include "solver/prox_newton/window/system.h"

typedef struct {
    const WindowSystem *system;
    SlotRules rules;   /* the caller sets those of the slots */
    SlotReport report; /* of the last sweep */
    int32_t *spare;
    double since; /* the cost of the sweeps since the last one over all coordinates */
} Sweeper;

bool sweeper_init(Sweeper *sweeper, const WindowSystem *system, Arena *arena, Error *error);

/* One sweep, and further steps where much error is left. Returns their cost. */
double sweeper_sweep(Sweeper *sweeper);
