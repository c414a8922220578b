/* Descent at a fixed rank. As |L|_* is the least (|A|^2 + |B|^2) / 2 over all AB' = L, the problem
 * is smooth in the factors, and preconditioned nonlinear conjugate gradients solve it. */
#pragma once

#include "lowrank/point.h"

/* Moves the point until its gradient has shrunk by the factor `reduction`, or for `steps`
 * steps, or until the deadline or a signal. */
bool descent_run(LowRankPoint *point, double reduction, int64_t steps, double deadline,
                 Error *error);
