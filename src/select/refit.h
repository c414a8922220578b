/* Fitting the selected features again, without the penalties but within the constraints. */
#pragma once

#include "select/path.h"

/* Replaces `fit`, which `selection` gave, by the refit at the same lambda; the arrays of the new
 * fit and of its support come from `results`. `refit` lives in `work`: its spec has the support,
 * and its solver the proof. */
bool refit_solve(Path *refit, const Path *selection, Fit *fit, Arena *results, Arena *work,
                 Error *error);
