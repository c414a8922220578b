/* lambda_max where linear constraints leave it no closed form: it is found by solving. */
#pragma once

#include "problem/problem.h"

typedef struct {
    double value;
    bool stopped; /* by the deadline or a signal */
} LambdaEstimate;

/* Where the null fit is in problem->null_fit: lowers or raises result->value to within 2% above the
 * least lambda at which that fit is optimal. */
bool lambda_search_from_null_fit(const Problem *problem, double deadline, LambdaEstimate *result,
                                 Error *error);

/* Where the constraints keep the main penalty above 0: about the least lambda from which the fit no
 * longer changes. The value is NAN if there is none. */
bool lambda_search_from_above(const Problem *problem, double deadline, LambdaEstimate *result,
                              Error *error);
