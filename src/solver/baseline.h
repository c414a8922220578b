/* The baseline: the optimum with every penalised feature at 0. What a fit gains over it is what
 * its penalised features explain, which the gap rule needs. Where no feature is penalised, the
 * baseline is the null objective. The problem is convex. */
#pragma once

#include "problem/problem.h"

/* At the problem's current lambda. INFINITY where the constraints forbid those zeros, and NAN where
 * some features are penalised and some are not, so that it takes a solve. */
double baseline_if_plain(const Problem *problem);

/* The problem to solve then. It shares the arrays of the original. */
bool baseline_restrict(Problem *restricted, const Problem *problem, Arena *arena, Error *error);
