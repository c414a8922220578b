/* The options about classes: the positive one, one-vs-rest, and their weights. */
#pragma once

#include "cli/options/options.h"
#include "io/data/targets.h"

/* So many labels may be classes, however few the rows. */
enum { FEW_CLASSES = 20 };

/* Whether an option is given that only makes sense for classes. */
bool classes_are_implied(const Options *options);

/* As classes, identifiers would take memory for rows x rows numbers. */
bool labels_are_identifiers(int32_t labels, int64_t rows);

/* Orders two classes so that this one is +1. */
bool classes_make_positive(Classes *classes, Samples *samples, const char *label, Arena *arena,
                           Error *error);

/* Sets spec->one_vs_rest where a two-class loss meets more classes, if the options ask for that or
 * the loss is a hinge. */
bool classes_choose_one_vs_rest(Spec *spec, const Options *options, const Values *targets,
                                Error *error);

/* A weight for each class, from the text of --class-weights. NULL on failure. */
const double *classes_find_weights(const char *text, Classes classes, const Samples *samples,
                                   Arena *arena, Error *error);

/* Multiplies each row's weight by its class's. */
bool classes_weigh_rows(Samples *samples, const double *weights, Arena *arena, Error *error);
