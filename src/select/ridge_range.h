/* The lambdas between which a penalty with a ridge part acts. lambda_max does not tell: it scales
 * with the loss's gradient, and a ridge competes with the loss's curvature. */
#pragma once

#include "problem/problem.h"
#include "select/column_sizes.h"

static inline bool problem_has_ridge(const Problem *problem)
{
    return problem->regulariser.kind->elastic && problem->regulariser.l1_ratio < 1;
}

/* Both need the null fit that lambda_max_find leaves, and take at most two passes over the data. */

/* Replaces the range from `first`, which is lambda_max, to `ratio` times that, unless it already
 * reaches from a nearly null model to a nearly unpenalised one. */
bool ridge_range_correct(const Problem *problem, ColumnSizes sizes, double *first, double *ratio,
                         Error *error);

/* The lambda at which the ridge part halves the step from the null fit along the gradient. */
bool ridge_halving_lambda(const Problem *problem, double *lambda, Error *error);
