/* The program proxfit: parses the command line, sets up the process, and runs the command. */
#include <stdio.h>

#include "base/os/memory.h"
#include "cli/commands/commands.h"
#include "cli/options/help.h"
#include "cli/options/options.h"
#include "cli/process/processors.h"
#include "cli/process/report.h"
#include "cli/process/signals.h"
#include "cli/process/streams.h"
#include "io/output/terminal.h"

static void describe(const Options *options)
{
    if (options->help && options->command)
        help_print_command(options->command);
    else if (options->help)
        help_print_overview(COMMANDS);
    else if (options->completion)
        shell_completion_print(COMMANDS, options->completion);
    else
        puts("proxfit " PROXFIT_VERSION);
}

/* Data and predictions stay exact, also on a terminal. */
static bool writes_rows_of_data(const Options *options)
{
    unsigned command = options->command->flag;
    return command == FOR_CONVERT || (command == FOR_PREDICT && !options->score);
}

static bool run(const Options *options, Error *error)
{
    if (options_only_describe(options)) {
        describe(options);
        return true;
    }
    report_start(options->quiet);
    if (!writes_rows_of_data(options))
        terminal_lay_out_tables();
    signals_start();
    if (options->memory > 0)
        memory_set_cap(options->memory);
    int wanted = options->threads ? (int)options->threads : processors_default();
    processors_use(processors_allowed(cap_threads(wanted)));
    SCOPED_ARENA(arena);
    return file_roles_check(options, error) && options->command->run(options, &arena, error);
}

int main(int argc, char **argv)
{
    streams_reserve();
    Options options;
    Error error = {0};
    if (options_parse(&options, COMMANDS, argc, argv, &error) && run(&options, &error))
        error.kind = ERROR_NONE;
    streams_close_output(&error);
    int status = report_finish(&error, options.verbose);
    signals_deliver();
    return status;
}
