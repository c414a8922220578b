/* Reporting what verify found. */
#pragma once

#include "cli/verify/verification.h"

void verification_warn(const Verification *v);
void verification_write(const Verification *v, Output *output);
