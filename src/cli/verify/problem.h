/* Reading the data of a model, and the side files that it names. */
#pragma once

#include "cli/verify/verification.h"

bool verification_read_problem(Verification *v, Arena *arena, Error *error);
