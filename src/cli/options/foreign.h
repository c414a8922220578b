/* The words of glmnet, scikit-learn and LIBLINEAR, and what proxfit calls the same things.
 *
 * They only explain a command line that would fail anyway, so none changes what a valid one means.
 * Case does not matter, and a point or an underscore is like a hyphen. */
#pragma once

#include "cli/options/options.h"

/* If another program has this option, such as "--alpha" or "-s", sets the error and returns true.
 * `value` is the word after it, or NULL. */
bool foreign_option(const char *option, const char *value, Error *error);

/* The same for a value of our option, whose name has no hyphens ahead, and for a command. */
bool foreign_value(const char *name, const char *value, Error *error);
bool foreign_command(const char *name, Error *error);

/* For our option under a command that does not take it: what to add to the message, or "". */
const char *foreign_use(const char *name, const char *command);

/* Refuses LIBLINEAR's `-v 5`, which here is --verbose and a file named 5, unless that exists. */
bool foreign_check_verbose(const Options *options, Error *error);
