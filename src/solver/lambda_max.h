#pragma once

#include "problem/problem.h"

typedef struct {
    double value; /* NAN where no lambda makes R zero, as for l1 on the simplex */
    bool exact;   /* else a proved upper bound, or the convention for a small l1 ratio */
} LambdaMax;

/* The least lambda at which the main penalty is 0 at the optimum; 0 for the penalty `none`.
 * It leaves that optimum in problem->null_fit, where the driver finds it. */
bool lambda_max_find(Problem *problem, LambdaMax *result, Error *error);
