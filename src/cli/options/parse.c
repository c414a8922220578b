/* Parsing the command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/scalar.h"
#include "cli/options/abbreviation.h"
#include "cli/options/foreign.h"
#include "cli/options/options.h"
#include "cli/options/suggest.h"
#include "cli/options/table.h"
#include "cli/process/report.h"

/* getopt_long returns a letter, or this plus a row of the table. */
enum { FIRST_ROW = 256 };

/* The table as getopt_long wants it. */
typedef struct {
    struct option *names;
    int count;
    char letters[2 * MAX_OPTIONS + 2];
} GetoptTable;

static void add_name(GetoptTable *table, const char *name, int row, Arena *arena)
{
    if (name && RESERVE(arena, table->names, table->count + 2))
        table->names[table->count++] =
            (struct option){name, option_at(row)->argument != NULL, NULL, FIRST_ROW + row};
}

/* Lists, as names in their own right, the released abbreviations that this name would spoil. */
static void keep_abbreviations(GetoptTable *table, const char *name, Arena *arena)
{
    for (size_t length = 1; length < strlen(name); length++) {
        const char *meant = abbreviation_released(name, length);
        if (meant && strcmp(meant, name) != 0)
            add_name(table, arena_text(arena, name, length), option_row(meant, 0), arena);
    }
}

/* Lists every command's options, so that none is mistaken for an abbreviation of another. */
static void build_getopt_table(GetoptTable *table, Arena *arena)
{
    *table = (GetoptTable){.letters = ":"};
    char *letter = table->letters + 1;
    for (int row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (row > 0 && strcmp(option->name, option_at(row - 1)->name) == 0)
            continue;
        add_name(table, option->name, row, arena);
        keep_abbreviations(table, option->name, arena);
        if (option->letter)
            *letter++ = option->letter;
        if (option->letter && option->argument)
            *letter++ = ':';
    }
}

static const Option *option_with_code(int code)
{
    if (code >= FIRST_ROW)
        return option_at(code - FIRST_ROW);
    for (int row = 0; code && option_at(row); row++)
        if (option_at(row)->letter == code)
            return option_at(row);
    return NULL;
}

static bool refuse_unknown_option(const char *argument, Error *error)
{
    char name[64] = "";
    argument += strspn(argument, "-");
    strncat(name, argument, min_int((int64_t)strcspn(argument, "="), sizeof name - 1));
    Suggestion suggestion = {.typed = name};
    char longer[sizeof error->message / 2] = ""; /* the options that it abbreviates */
    for (int row = 0; option_at(row); row++) {
        const char *known = option_at(row)->name;
        suggestion_consider(&suggestion, known);
        if (name[0] && strncmp(known, name, strlen(name)) == 0 && option_row(known, 0) == row)
            snprintf(longer + strlen(longer), sizeof longer - strlen(longer), "%s --%s",
                     longer[0] ? "," : "", known);
    }
    if (longer[0])
        return FAIL(error, ERROR_USAGE, "--%s is ambiguous:%s", name, longer);
    if (suggestion.nearest)
        return FAIL(error, ERROR_USAGE, "there is no option --%s; did you mean --%s?", name,
                    suggestion.nearest);
    return FAIL(error, ERROR_USAGE, "there is no option --%s; --help lists them", name);
}

/* Whether the option that getopt_long did not know is another program's. If so, sets the error. */
static bool is_foreign(char **argv, Error *error)
{
    const char *last = argv[optind - 1], *next = argv[optind];
    char option[64] = {'-', (char)optopt};
    if (!optopt) {
        const char *equals = strchr(last, '=');
        snprintf(option, sizeof option, "%.*s", (int)strcspn(last, "="), last);
        return foreign_option(option, equals ? equals + 1 : next, error);
    }
    /* With a value attached to the letter, getopt_long has not moved on yet. */
    bool attached = strcmp(last, option) != 0 && next && strncmp(next, option, 2) == 0;
    return foreign_option(option, attached ? next + 2 : next, error);
}

/* The message for the error that getopt_long returned as `code`. */
static bool refuse_syntax(int code, char **argv, Error *error)
{
    const Option *option = option_with_code(optopt);
    if (code == ':')
        return FAIL(error, ERROR_USAGE, "--%s needs a value: %s", option->name, option->argument);
    if (option)
        return FAIL(error, ERROR_USAGE, "--%s takes no value", option->name);
    if (is_foreign(argv, error))
        return false;
    if (optopt)
        return FAIL(error, ERROR_USAGE, "there is no option -%c; --help lists them", optopt);
    return refuse_unknown_option(argv[optind - 1], error);
}

/* The last value of an option counts. With those that name columns, a user may expect all to. */
static void warn_if_replaced(const Option *option, const char *text, const Options *options)
{
    static const char *const NAMING[] = {"ignore", "categorical", "interact",
                                         "free",   "keep",        "strata"};
    for (int i = 0; i < COUNT_OF(NAMING); i++) {
        if (strcmp(option->name, NAMING[i]) != 0)
            continue;
        const char *earlier = *(const char **)option_field(option, options);
        if (earlier && strcmp(earlier, text) != 0)
            report_warning("--%s %s replaces --%s %s; for both, %s", option->name, text,
                           option->name, earlier,
                           option->type == &OPTION_ROWS ? "label their combinations in one column"
                                                        : "give one list with commas");
    }
}

static bool read_options(Options *options, int argc, char **argv, Error *error)
{
    SCOPED_ARENA(arena);
    GetoptTable table;
    build_getopt_table(&table, &arena);
    if (!arena_ok(&arena, error))
        return false;
    optind = 0;
    unsetenv("POSIXLY_CORRECT"); /* or the command would end the options */
    for (int code; (code = getopt_long(argc, argv, table.letters, table.names, NULL)) != -1;) {
        const Option *option = option_with_code(code);
        if (!option)
            return refuse_syntax(code, argv, error);
        warn_if_replaced(option, optarg, options);
        if (!option->type->parse(option, optarg, options, error))
            return false;
        options->given[option_row(option->name, 0)] = true;
    }
    options->operands = argv + optind;
    options->operand_count = argc - optind;
    return true;
}

static bool read_command(Options *options, const Command *commands, Error *error)
{
    const char *name = *options->operands++;
    options->operand_count--;
    Suggestion suggestion = {.typed = name};
    for (const Command *command = commands; command->name; command++) {
        if (strcmp(command->name, name) == 0) {
            options->command = command;
            return true;
        }
        suggestion_consider(&suggestion, command->name);
    }
    if (foreign_command(name, error))
        return false;
    if (suggestion.nearest)
        return FAIL(error, ERROR_USAGE, "there is no command '%s'; did you mean '%s'?", name,
                    suggestion.nearest);
    return FAIL(error, ERROR_USAGE, "there is no command '%s'; --help lists them", name);
}

/* Puts the list of --parts where DATA would stand, using the slot of the command's name. */
static bool take_parts_as_data(Options *options, Error *error)
{
    int before = options->command->min_operands - 1;
    if (options->operand_count > before)
        return FAIL(error, ERROR_USAGE,
                    "--parts takes the place of DATA and TARGETS; a line of its list may name a "
                    "file of targets after a tab");
    options->operands--;
    for (int i = 0; i < options->operand_count; i++)
        options->operands[i] = options->operands[i + 1];
    options->operands[options->operand_count++] = (char *)options->parts;
    if (!strcmp(options->parts, "-") || !strcmp(options->parts, "/dev/stdin"))
        options->parts = NULL; /* or it would count as two readers of standard input */
    options->listed = true;
    return true;
}

static bool check_command_takes_all(Options *options, Error *error)
{
    const Command *command = options->command;
    for (int row = 0; option_at(row); row++) {
        const char *name = option_at(row)->name;
        if (options->given[row] &&
            !(option_at(option_row(name, command->flag))->commands & command->flag))
            return FAIL(error, ERROR_USAGE, "--%s has no effect on '%s'%s", name, command->name,
                        foreign_use(name, command->name));
    }
    if (!foreign_check_verbose(options, error))
        return false;
    if (options->parts && !take_parts_as_data(options, error))
        return false;
    bool may_be_parts = options->operand_count > command->max_operands &&
                        option_at(option_row("parts", 0))->commands & command->flag;
    if (options->operand_count < command->min_operands ||
        options->operand_count > command->max_operands)
        return FAIL(error, ERROR_USAGE, "too %s files; usage: proxfit %s [OPTION]... %s%s",
                    options->operand_count < command->min_operands ? "few" : "many", command->name,
                    command->operands,
                    may_be_parts ? "; for data in several files see --parts" : "");
    return true;
}

bool options_parse(Options *options, const Command *commands, int argc, char **argv, Error *error)
{
    *options = (Options){.spec = spec_default(),
                         .settings = settings_default(),
                         .max_time = INFINITY,
                         .lambda = NAN,
                         .lambda_ratio = 0.01,
                         .cost = NAN,
                         .lambda_count = GRID_DEFAULT_COUNT,
                         .lambda_min_ratio = GRID_DEFAULT_RATIO,
                         .max_nonzeros = -1,
                         .folds = 10,
                         .repeats = 1,
                         .false_positives = 1,
                         .metric = "loss",
                         .select = "min",
                         .sparse = NAN};
    if (!read_options(options, argc, argv, error))
        return false;
    if (options->operand_count > 0 && strcmp(options->operands[0], "help") == 0) {
        options->help = true;
        options->operands++;
        options->operand_count--;
    }
    if (options->operand_count > 0 && !read_command(options, commands, error))
        return false;
    if (options_only_describe(options))
        return true;
    if (!options->command)
        return FAIL(error, ERROR_USAGE, "no command given; 'proxfit --help' lists them");
    options->settings.deadline = clock_seconds() + options->max_time;
    return check_command_takes_all(options, error) && option_rules_check(options, error);
}
