/* The objective at a point that is proved feasible. */
#pragma once

#include "verify/rigorous/statement.h"

/* The objective at w. The whole line unless w is proved to meet every constraint. It leaves the
 * predictors in st->z. */
Enclosure enclose_objective(const Statement *st, const double *w);

/* The same, from an enclosure of the loss. */
Enclosure enclose_with_penalty(const Statement *st, const double *w, Enclosure loss);
