/* Learning a table's preparation from its training rows. */
#pragma once

#include "io/prepare/survey.h"

/* Sets options->learnt, by which the tables can then be read, unless there is no table with rows.
 * `name` stands for them in messages. */
bool learn_preparation(ReadOptions *options, Tables tables, const char *name, Warnings *warnings,
                       Arena *arena, Error *error);
