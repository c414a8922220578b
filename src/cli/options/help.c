#include "cli/options/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/options/table.h"

enum { TEXT_COLUMN = 28, LAST_COLUMN = 79 };

/* What a command's help starts with: an example, and the options that most people need. */
typedef struct {
    unsigned command; /* its FOR_ flag; 0 in the last row, which serves any other */
    const char *example;
    const char *const *options;
} Summary;

#define PROBLEM "auto", "target", "ignore", "loss", "penalty", "standardize"

static const Summary SUMMARIES[] = {
    {FOR_FIT, "--auto --target price -r 0.05 -o model.mtx train.csv",
     NAMES(PROBLEM, "weights", "lambda", "lambda-ratio", "output")},
    {FOR_PATH, "--auto --target price -o path.mtx train.csv",
     NAMES(PROBLEM, "weights", "max-nonzeros", "table", "output")},
    {FOR_CV, "--auto --target price -o model.mtx train.csv",
     NAMES(PROBLEM, "weights", "fold-groups", "metric", "select", "table", "output")},
    {FOR_STABILITY, "--auto --target price train.csv", NAMES(PROBLEM, "false-positives", "output")},
    {FOR_COMPLETE, "-r 0.1 -o model.mtx ratings.mtx",
     NAMES("lambda", "lambda-ratio", "sparse", "outliers", "output")},
    {FOR_PREDICT, "--type response --keep id model.mtx new.csv",
     NAMES("type", "keep", "score", "lambda", "output")},
    {FOR_VERIFY, "--strict model.mtx train.csv", NAMES("certificate", "strict", "support", "tol")},
    {FOR_COEF, "model.mtx", NAMES("lambda", "fit", "output")},
    {FOR_MERGE, "-o path.mtx shard-*.mtx", NAMES("certificate", "output")},
    {FOR_PLOT, "-o model.svg model.mtx", NAMES("lambda", "fit", "output")},
    {FOR_INFO, "--auto --target price train.csv", NAMES("auto", "target", "ignore")},
    {FOR_CONVERT, "--to store --auto --target price -o train.store train.csv",
     NAMES("to", "auto", "target", "ignore", "model", "output")},
    {0, NULL, NAMES("output")},
};

/* Prints words from `column` on, wrapping them to TEXT_COLUMN. Returns the column reached. */
static int print_wrapped(const char *text, int column)
{
    while (*text) {
        int length = (int)strcspn(text, " ");
        if (column + 1 + length > LAST_COLUMN)
            column = printf("\n%*s", TEXT_COLUMN, "") - 1;
        column += printf(" %.*s", length, text);
        text += length + (text[length] == ' ');
    }
    return column;
}

static void print_option(const Option *option)
{
    char names[64];
    snprintf(names, sizeof names, "--%s %s", option->name,
             option->argument ? option->argument : "");
    int column = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
    column += printf("%-*s", TEXT_COLUMN - column, names);
    column = print_wrapped(option->help, column);
    for (int i = 0; option_word(option, i); i++) {
        char word[64];
        snprintf(word, sizeof word, "%s%s", option_word(option, i),
                 option_word(option, i + 1) ? "," : "");
        column = print_wrapped(word, i == 0 ? LAST_COLUMN : column);
    }
    putchar('\n');
}

static const Summary *summary_of(const Command *command)
{
    const Summary *summary = SUMMARIES;
    while (summary->command && summary->command != command->flag)
        summary++;
    return summary;
}

static bool is_listed(const char *name, const char *const *names)
{
    while (*names && strcmp(*names, name) != 0)
        names++;
    return *names;
}

static void print_named_options(const char *const *names, unsigned command)
{
    for (; *names; names++)
        print_option(option_at(option_row(*names, command)));
}

static void print_other_options(const char *const *printed, unsigned command)
{
    const char *heading = NULL;
    for (int row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (option->heading)
            heading = option->heading;
        if (!(option->commands & command) || is_listed(option->name, printed))
            continue;
        if (heading)
            printf("\n%s:\n", heading);
        heading = NULL;
        print_option(option);
    }
}

static void print_pages(void)
{
    puts("'man proxfit-recipes' has a recipe for each job, and 'man proxfit' the details.");
}

void help_print_command(const Command *command)
{
    const Summary *summary = summary_of(command);
    printf("Usage: proxfit %s [OPTION]... %s\n%c%s.\n", command->name, command->operands,
           toupper(command->purpose[0]), command->purpose + 1);
    if (summary->example)
        printf("\nFor example:\n  proxfit %s %s\n", command->name, summary->example);
    puts("\nCommon options, with their defaults in parentheses:");
    print_named_options(summary->options, command->flag);
    print_other_options(summary->options, command->flag);
    puts("\nA file named - is standard input or output.");
    print_pages();
}

void help_print_overview(const Command *commands)
{
    puts("Usage: proxfit COMMAND [OPTION]... FILE...\n"
         "Fit sparse and structured linear models, and prove how near the optimum they are.\n"
         "\nFor example, from a table with text and gaps:\n"
         "  proxfit cv --auto --target price -o model.mtx train.csv\n"
         "  proxfit coef model.mtx\n"
         "  proxfit predict model.mtx new.csv\n"
         "\nMost fits need only these options:");
    print_named_options(NAMES("auto", "target", "ignore", "loss", "output"), FOR_CV);
    puts("\nCommands:");
    for (const Command *command = commands; command->name; command++)
        printf("  %-11s%s\n", command->name, command->purpose);
    puts("\n'proxfit COMMAND --help' lists a command's options, the common ones first.");
    print_pages();
}
