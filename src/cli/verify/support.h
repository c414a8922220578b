/* The table of --support. */
#pragma once

#include "cli/verify/verification.h"

/* The fits must have been checked. The caller commits the output. */
bool verification_write_support(Verification *v, Output *output, Error *error);
