/* The tolerance, and what --strict asks. */
#pragma once

#include "cli/verify/verification.h"

/* The tolerance that the fits are held to. */
double verify_tolerance(const Options *options, const Model *model);

/* Rejects unless the model has its data's fingerprint and every fit of its grid, and all of those
 * are optimal and rigorous. */
bool verification_check_strictly(const Verification *v, Error *error);
