/* Factors, groups, operators and bounds: read, and checked against the data. */
#pragma once

#include "cli/options/options.h"
#include "io/data/read.h"

/* Prints what a reader warns of. */
void side_report(Warnings warnings);

/* values_read, with its warnings printed. */
bool side_read_values(Values *values, const char *path, ValuesWanted wanted, Arena *arena,
                      Error *error);

/* `what` is in the singular. */
bool side_check_not_negative(const Values *values, const char *what, Error *error);

/* Completes the options' spec with its factors, groups, operator, limits and linear constraints. */
bool side_read_features(Spec *spec, const Options *options, const Dataset *dataset, int32_t outputs,
                        Arena *arena, Error *error);
