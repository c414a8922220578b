/* The refusal of linear constraints that no point meets. */
#pragma once

#include "constraint/linear/prox.h"

/* Fails unless some point meets the rows within the box, and then names rows that contradict each
 * other. That is an input error if one of them comes from a file, and else a usage error. */
bool conflict_check(const Polyhedron *p, Constrained box, const LinearConstraints *linear,
                    Error *error);
