#include "cli/options/foreign.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/scalar.h"
#include "cli/options/foreign_words.h"

static bool same_word(const char *typed, const char *word, size_t length)
{
    for (size_t c = 0; c < length; c++)
        if ((typed[c] == '.' || typed[c] == '_' ? '-' : tolower((unsigned char)typed[c])) !=
            word[c])
            return false;
    return typed[length] == '\0';
}

/* The table and the typed word may be NULL. */
static const ForeignWords *find_row(const ForeignWords *table, const char *typed)
{
    for (const ForeignWords *row = table; typed && row && row->words; row++)
        for (const char *word = row->words; *word; word += strspn(word, " ")) {
            size_t length = strcspn(word, " ");
            if (same_word(typed, word, length))
                return row;
            word += length;
        }
    return NULL;
}

/* Ends the message with the guess, if there is one, and the note. */
static bool advise(Error *error, const char *guess, const char *note)
{
    const Error fault = *error;
    if (*guess && note)
        error_set(error, ERROR_USAGE, "%s; did you mean %s? (%s)", fault.message, guess, note);
    else if (*guess)
        error_set(error, ERROR_USAGE, "%s; did you mean %s?", fault.message, guess);
    else
        error_set(error, ERROR_USAGE, "%s; %s", fault.message, note);
    return true;
}

typedef struct {
    char text[96];
} Guess;

static Guess quoted(const char *word)
{
    Guess guess = {""};
    if (word)
        snprintf(guess.text, sizeof guess.text, "'%s'", word);
    return guess;
}

static bool foreign_letter(const char *option, const char *value, Error *error)
{
    const ForeignWords *row = FOREIGN_LETTERS;
    while (row->words && strcmp(row->words, option + 1) != 0)
        row++;
    if (!row->words)
        return false;
    error_set(error, ERROR_USAGE, "there is no option %s", option);
    const ForeignWords *meant = find_row(foreign_words_for(row->words), value);
    return meant ? advise(error, meant->ours, meant->note) : advise(error, "", row->note);
}

bool foreign_option(const char *option, const char *value, Error *error)
{
    if (option[1] != '-')
        return foreign_letter(option, value, error);
    const ForeignWords *row = find_row(FOREIGN_OPTIONS, option + 2);
    if (!row)
        return false;
    error_set(error, ERROR_USAGE, "there is no option %s", option);
    if (!row->ours)
        return advise(error, "", row->note);
    const ForeignWords *meant = find_row(foreign_words_for(row->ours), value);
    Guess guess;
    snprintf(guess.text, sizeof guess.text, "--%s%s%s", row->ours, meant ? " " : "",
             meant ? meant->ours : "");
    return advise(error, guess.text, meant ? meant->note : row->note);
}

bool foreign_value(const char *name, const char *value, Error *error)
{
    const ForeignWords *row = find_row(foreign_words_for(name), value);
    if (!row)
        return false;
    error_set(error, ERROR_USAGE, "--%s has no value '%s'", name, value);
    return advise(error, quoted(row->ours).text, row->note);
}

bool foreign_command(const char *name, Error *error)
{
    const ForeignWords *row = find_row(FOREIGN_COMMANDS, name);
    if (!row)
        return false;
    error_set(error, ERROR_USAGE, "there is no command '%s'", name);
    return advise(error, quoted(row->ours).text, row->note);
}

const char *foreign_use(const char *name, const char *command)
{
    static const char *const USES[][3] = {
        {"lambda", "path", "; give a grid in --lambdas FILE, or one lambda to 'fit'"},
        {"lambda", "cv", "; give a grid in --lambdas FILE, or one lambda to 'fit'"},
        {"keep", "cv", "; glmnet's keep is --predictions FILE"},
        {"folds", "fit", "; 'cv' cross-validates"},
        {"folds", "path", "; 'cv' cross-validates"},
    };
    for (int u = 0; u < COUNT_OF(USES); u++)
        if (strcmp(USES[u][0], name) == 0 && strcmp(USES[u][1], command) == 0)
            return USES[u][2];
    return "";
}

bool foreign_check_verbose(const Options *options, Error *error)
{
    if (!options->verbose || options->operand_count != 2 ||
        !(options->command->flag & (FOR_FIT | FOR_PATH | FOR_CV)))
        return true;
    const char *first = options->operands[0];
    bool is_count = *first && !first[strspn(first, "0123456789")];
    return !is_count || access(first, F_OK) == 0 ||
           FAIL(error, ERROR_USAGE,
                "there is no file %s, and -v is --verbose; did you mean 'cv --folds %s'?", first,
                first);
}
