/* The search for a direction of recession (recession.h) where the loss couples rows, and so has too
 * many margins to list. Newton's method on the loss of A_S d alone either converges, or its steps
 * tend to such a direction, and each then raises the margins by about 1. */
#pragma once

#include "problem/recession.h"

/* Whether the fit x looks as if it were on its way along one. This costs one Newton step. */
bool recession_newton_suspects(const Recession *search, const double *x, bool *suspected,
                               Error *error);

/* Sets d and its margins, if it finds one in which some candidate rises. */
bool recession_newton_search(Recession *search, RecessionOutcome *outcome, Error *error);
