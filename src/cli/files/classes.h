/* The options about classes: one-vs-rest, and their weights. */
#pragma once

#include "cli/options/options.h"
#include "io/data/targets.h"

/* Sets spec->one_vs_rest where a two-class loss meets more classes, if the options ask for that or
 * the loss is a hinge. */
bool classes_choose_one_vs_rest(Spec *spec, const Options *options, const Values *targets,
                                Error *error);

/* A weight for each class, from the text of --class-weights. NULL on failure. */
const double *classes_find_weights(const char *text, Classes classes, const Samples *samples,
                                   Arena *arena, Error *error);

/* Multiplies each row's weight by its class's. */
bool classes_weigh_rows(Samples *samples, const double *weights, Arena *arena, Error *error);
