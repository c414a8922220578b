/* The findings on all of a model's fits, with the entries of any certificate. */
#pragma once

#include "cli/verify/verification.h"

bool verification_check_fits(Verification *v, Arena *arena, Error *error);
