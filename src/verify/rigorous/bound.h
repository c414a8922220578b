/* A lower bound on the optimum, from a dual point that is proved to exist near the witness's. */
#pragma once

#include "verify/rigorous/conjugate.h"
#include "verify/rigorous/objective.h"

/* False if the witness's equalities could not be met. The bound is then 0. */
bool enclose_dual(const Statement *st, const Witness *witness, DualBound *bound);
