/* Unpenalised features that are dependent but for rounding. */
#pragma once

#include "cli/verify/verification.h"

/* Checks what fit j leaves out as such, notes in it what else is, and withdraws a finding that
 * those put in doubt. */
bool verification_check_dependence(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                                   Error *error);
