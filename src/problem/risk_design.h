/* Cox's loss compares only rows that share a risk set. A feature that never differs between those,
 * such as one that is constant within each stratum, has no effect. */
#pragma once

#include "linalg/design/design.h"
#include "loss/cox/risk_sets.h"

/* Empties the columns of such features. */
bool risk_design_clear_idle(Design *design, const RiskSets *sets, Error *error);
