#include "cli/options/help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/options/table.h"

enum { TEXT_COLUMN = 28, LAST_COLUMN = 79 };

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

void help_print_command(const Command *command)
{
    printf("Usage: proxfit %s [OPTION]... %s\n%c%s.\n", command->name, command->operands,
           toupper(command->purpose[0]), command->purpose + 1);
    const char *heading = NULL;
    for (int row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (option->heading)
            heading = option->heading;
        if (!(option->commands & command->flag))
            continue;
        if (heading)
            printf("\n%s:\n", heading);
        heading = NULL;
        print_option(option);
    }
    printf("\nDefaults are in parentheses. A file named - is standard input or output.\n"
           "'man proxfit' has the details.\n");
}

void help_print_overview(const Command *commands)
{
    printf("Usage: proxfit COMMAND [OPTION]... FILE...\n"
           "Fit sparse and structured linear models, and prove how near the optimum they are.\n"
           "\nCommands:\n");
    for (const Command *command = commands; command->name; command++)
        printf("  %-11s%s\n", command->name, command->purpose);
    printf("\nFor example:\n"
           "  proxfit cv --standardize -o model.mtx train.csv\n"
           "  proxfit coef model.mtx\n"
           "  proxfit predict model.mtx test.csv\n"
           "\n'proxfit COMMAND --help' lists a command's options. 'man proxfit' is the manual.\n");
}
