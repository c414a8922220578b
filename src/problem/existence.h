/* Some losses decrease without end along a direction that nothing penalises, as logistic loss does
 * on separable classes. The gap then goes to 0, and yet there is no solution. */
#pragma once

#include "problem/problem.h"

/* Every row's loss has a minimum if the targets are positive. */
static inline bool loss_may_fall_for_ever(const LossKind *kind)
{
    return kind->unattained && kind->targets != TARGETS_POSITIVE;
}

/* False where a glance shows that every feature is penalised or constrained. */
bool features_may_be_free(const Regulariser *g);

/* Whether column j is unpenalised; and whether it is also unbounded towards the sign of x. */
bool column_is_unpenalised(const Regulariser *g, int32_t j);
bool column_is_free(const Regulariser *g, int32_t j, double x);

/* Fails with ERROR_NO_SOLUTION where the unpenalised, unconstrained part of x is such a direction.
 * It returns at once where the loss or the regulariser rules that out. */
bool existence_check(const Problem *problem, const double *x, Error *error);
