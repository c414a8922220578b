/* A row of the table of options, and the kinds of value that an option can take. */
#pragma once

#include <stddef.h>

#include "cli/options/options.h"

typedef struct Option Option;

/* A kind of value: how its text is checked and stored. */
typedef struct {
    bool (*parse)(const Option *option, const char *text, Options *options, Error *error);
    const char *expected; /* completes "--NAME needs ..." */
    double min, max;      /* for numbers */
    bool min_excluded, max_excluded;
    enum { NOT_A_FILE, FILE_READ, FILE_WRITTEN } file;
} OptionType;

struct Option {
    const char *name;
    const char *argument; /* its name in --help; NULL for a switch */
    unsigned commands;    /* FOR_ flags */
    const OptionType *type;
    size_t field; /* the offset in Options */
    const char *help;

    char letter;
    const char *const *words;          /* the choices, up to a NULL ... */
    const char *(*word_at)(int index); /* ... or those of another table */
    int first_word;                    /* the enumerator of the first choice */
    unsigned reads;                    /* a penalty must have this READS_ flag */
    unsigned takes;                    /* the solver must have this TAKES_ flag */
    const char *heading;               /* opens a section of --help */
};

/* The option's choices; NULL past the last. */
static inline const char *option_word(const Option *option, int index)
{
    if (option->word_at)
        return option->word_at(index);
    return option->words ? option->words[index] : NULL;
}

static inline void *option_field(const Option *option, const Options *options)
{
    return (char *)options + option->field;
}

/* The kinds of value, by the type of the field that they set. */

/* bool */
extern const OptionType OPTION_ON, OPTION_OFF;

/* const char *; a word is one of the option's choices */
extern const OptionType OPTION_TEXT, OPTION_WORD, OPTION_FORMAT, OPTION_INPUT, OPTION_OUTPUT;

/* const char *: a file with a value for each row, or @NAME for a column of DATA */
extern const OptionType OPTION_ROWS;

/* An enumeration, in the order of the option's choices */
extern const OptionType OPTION_CHOICE;

/* double, finite; a fraction lies strictly between 0 and 1 */
extern const OptionType OPTION_POSITIVE, OPTION_NOT_NEGATIVE, OPTION_FRACTION, OPTION_POWER;

/* int64_t */
extern const OptionType OPTION_FROM_0, OPTION_FROM_1, OPTION_FROM_2, OPTION_THREADS;

/* Each for one option */
extern const OptionType OPTION_SEED, OPTION_SIZE, OPTION_STEP, OPTION_PLUS, OPTION_SHAPE,
    OPTION_SHARD, OPTION_L1_RATIOS, OPTION_LOWER, OPTION_UPPER, OPTION_MONOTONE;
