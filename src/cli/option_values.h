/* The kinds of value that options take, by the type of the field that they set. */
#pragma once

#include "cli/option_table.h"

/* bool */
extern const ValueKind VALUE_ON, VALUE_OFF;

/* const char *; a word is one of the option's choices */
extern const ValueKind VALUE_TEXT, VALUE_WORD, VALUE_INPUT, VALUE_OUTPUT;

/* An enumeration, in the order of the option's choices */
extern const ValueKind VALUE_CHOICE;

/* double, finite; a fraction lies strictly between 0 and 1 */
extern const ValueKind VALUE_POSITIVE, VALUE_NOT_NEGATIVE, VALUE_FRACTION;

/* int64_t */
extern const ValueKind VALUE_FROM_0, VALUE_FROM_1, VALUE_FROM_2, VALUE_THREADS;

/* Each for one option */
extern const ValueKind VALUE_SEED, VALUE_STEP, VALUE_PLUS, VALUE_SHAPE, VALUE_SHARD,
    VALUE_L1_RATIOS, VALUE_LOWER, VALUE_UPPER;
