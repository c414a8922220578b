#include <errno.h>
#include <omp.h>
#include <string.h>

#include "cli/help.h"
#include "cli/report.h"
#include "cli/signals.h"

static bool describe(const Options *options, Error *error)
{
    if (options->help)
        help_print(stdout, options->command);
    else
        puts("proxfit " PROXFIT_VERSION);
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           FAIL(error, ERROR_SYSTEM, "standard output: %s", strerror(errno));
}

static bool run(const Options *options, Error *error)
{
    if (options->help || options->version)
        return describe(options, error);
    report_start(options->quiet);
    if (options->threads)
        omp_set_num_threads((int)options->threads);
    Arena arena = {0};
    bool ok = options->command->run(options, &arena, error);
    arena_free(&arena);
    return ok;
}

int main(int argc, char **argv)
{
    Options options;
    Error error = {0};
    if (options_parse(&options, argc, argv, &error) && run(&options, &error))
        error.kind = ERROR_NONE;
    int status = report_finish(&error, options.verbose);
    signals_deliver();
    return status;
}
