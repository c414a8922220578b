/* The model with w = 0 and the best intercept. */
#pragma once

#include "problem/problem.h"

/* Sets problem->null_intercept and problem->null_objective. */
bool null_model_fit(Problem *problem, Error *error);
