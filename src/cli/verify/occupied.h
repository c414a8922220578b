/* A certificate's dual vector may leave out the features whose columns are empty. Data in memory
 * has no such columns, but a file on disk may, and only a pass tells which they are. */
#pragma once

#include "cli/verify/verification.h"

/* Where the data is on disk, replaces the claim by one whose vectors list every feature. */
bool verification_expand_claim(Verification *v, const Claim **claim, Arena *arena, Error *error);
