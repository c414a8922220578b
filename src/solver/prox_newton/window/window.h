/* Solves the next lambdas of a sparse least-squares path together, ahead of their turn. */
#pragma once

#include "solver/method.h"
#include "solver/prox_newton/working_set.h"

typedef struct Window Window;

/* Whether a window should take over from the set, whose sweeps at the last lambda took `effort`. */
bool window_pays(const Run *run, const WorkingSet *set, double effort);

/* From the set's last two solutions, which are those at these lambdas. */
Window *window_open(const Run *run, const WorkingSet *set, double last, double before,
                    Error *error);

/* Moves run->x close to the optimum at the run's lambda, aiming at this gap. Each lambda may cost
 * `allowance` on average. False where the window is of no further use: the lambda was not the one
 * announced, and x stays, or x is only as good as the allowance and rounding let it be. */
bool window_solve(Window *window, double gap, double allowance);

void window_close(Window *window);
