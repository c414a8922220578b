/* The list of --interact: names or numbers of columns, with colons within a product and commas
 * between products. */
#pragma once

#include "io/prepare/survey.h"

/* Sets the preparation's interactions. Its sources are the survey's columns that give features. */
bool interactions_parse(Preparation *preparation, const char *text, const Survey *survey,
                        Arena *arena, Error *error);
