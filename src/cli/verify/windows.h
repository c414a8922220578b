/* Taking a linear model's fits a window at a time, with as many columns as their proofs need. */
#pragma once

#include "cli/verify/verification.h"

/* Chooses the columns to start with, and sets up the checkers. */
bool windows_begin(Verification *v, Arena *arena, Error *error);

/* Sets the checkers up again, to find supports. */
bool windows_begin_support(Verification *v, Error *error);

/* The fits that a window has room for. */
int32_t windows_length(const Verification *v, bool with_claims);

/* Checks fit j. The verifiers have the window. */
typedef bool FitStep(Verification *v, const FitWindow *window, int32_t j, void *context,
                     Error *error);

/* Takes the step for each fit in order, and again for some while columns on disk fail their balls.
 * For each fit and part, `unbounded` (which may be NULL) is set where a ball says nothing of the
 * dual point. Such a ball is not tested. */
bool windows_settle(Verification *v, FitWindow window, FitStep *step, void *context,
                    bool *unbounded, Error *error);
