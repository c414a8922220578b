/* The entries of a compact certificate. */
#pragma once

#include "verify/verify.h"

/* The shortest entry of format 2 that proves fit j as well as this full one does. It is valid until
 * the next call. */
bool verify_compact(Verifier *verifier, int32_t j, const Claim *full, double tolerance,
                    Claim *compact, Error *error);
