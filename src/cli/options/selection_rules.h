/* The rules for the options of cross-validation, stability selection and the adaptive lasso. */
#pragma once

#include "cli/options/options.h"

bool selection_rules_check(const Options *options, Error *error);
