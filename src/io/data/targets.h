/* From a file's targets to the y that a loss takes. */
#pragma once

#include "io/types/values.h"
#include "spec/names.h"
#include "spec/spec.h"

/* Ascending: numbers by value, in their shortest form unless they are codes, and text byte by byte.
 * Of two classes the second is +1, so --positive may swap them. */
typedef struct {
    const char **labels;
    int32_t count;
} Classes;

/* Finds the classes in one column of targets. Returns each row's class; NULL on failure. */
int32_t *targets_find_classes(const Values *targets, Classes *found, Arena *arena, Error *error);

/* The class with this label, or with the same number in another spelling; else -1. */
int32_t classes_find(Classes classes, const char *label);

/* A text label among mostly numeric ones is probably a typo, and is refused. `classes` and
 * `word_share`, the share of rows with a text label, are those of all the data; `targets` may be a
 * slice. */
int32_t targets_count_words(const Values *targets);
bool targets_check_no_stray_word(const Values *targets, Classes classes, double word_share,
                                 Error *error);

/* Sets the samples' y and outputs. For classification, an empty `classes` is filled in from the
 * targets; one from a model is kept, and other labels are refused. Only numbers may have
 * several columns: the caller checks that its loss does. */
bool targets_encode(const Values *targets, TargetKind kind, Classes *classes, Samples *samples,
                    Arena *arena, Error *error);
