/* proxfit-mpi. Every rank runs the code of `fit` or `path` on its own rows and holds the same
 * coefficients, so all take the same steps. Only rank 0's output is kept. */
#include <cblas.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/ranks.h"
#include "base/scalar.h"
#include "cli/commands/commands.h"
#include "cli/job/job.h"
#include "cli/options/help.h"
#include "cli/options/options.h"
#include "cli/process/processors.h"
#include "cli/process/report.h"
#include "cli/process/signals.h"
#include "cli/process/streams.h"
#include "linalg/kernels/kernels.h"
#include "mpi/parts.h"
#include "mpi/scope.h"
#include "mpi/world.h"

/* Turns `--parts LIST` into the operand LIST, so that the rest parses as for proxfit. */
static bool take_parts_option(int *argc, char **argv)
{
    for (int i = 1; i < *argc && strcmp(argv[i], "--") != 0; i++) {
        if (strncmp(argv[i], "--parts=", strlen("--parts=")) == 0) {
            argv[i] += strlen("--parts=");
            return true;
        }
        if (strcmp(argv[i], "--parts") == 0) {
            memmove((void *)(argv + i), (void *)(argv + i + 1),
                    (size_t)((*argc)-- - i) * sizeof *argv);
            return true;
        }
    }
    return false;
}

static void describe(const Options *options)
{
    if (!options->help) {
        puts("proxfit-mpi " PROXFIT_VERSION);
        return;
    }
    puts("Usage: mpirun -n RANKS proxfit-mpi fit|path [OPTION]... DATA\n"
         "   or: mpirun -n RANKS proxfit-mpi fit|path [OPTION]... --parts LIST\n"
         "Fit as proxfit does, with the rows spread over the ranks. DATA is a column\n"
         "store, a .npy or .bed file, or one plain LIBSVM file. LIST names files in any\n"
         "format, one a line. The options are proxfit's; 'man proxfit-mpi' says which of\n"
         "them are supported.");
    if (options->command) {
        putchar('\n');
        help_print_command(options->command);
    }
}

/* What each rank computes for itself must agree to the last bit, or their iterates would diverge.
 * That takes equal numbers of threads, and the same kernels. */
static bool match_arithmetic(const Options *options, Arena *arena, Error *error)
{
    int64_t threads = options->threads ? options->threads : processors_default();
    if (!options->threads && !getenv("OMP_NUM_THREADS"))
        threads =
            min_int(threads, max_int(sysconf(_SC_NPROCESSORS_ONLN) / world_ranks_on_node(), 1));
    if (!world_allows_threads())
        threads = 1;
    processors_use((int)-ranks_max(-processors_allowed((int)threads)));

    const char *own = openblas_get_corename();
    Texts first = {&own, 1};
    if (!world_take_first(&first, true, arena, error))
        return false;
    bool alike = ranks_max(kernels->lanes) == kernels->lanes && strcmp(own, first.text[0]) == 0;
    return world_agree(alike || FAIL(error, ERROR_USAGE,
                                     "the ranks' processors differ, and would round differently; "
                                     "run on nodes of one kind"),
                       error);
}

/* The other ranks write to /dev/null, so that they make the same MPI calls as rank 0. */
static void discard_outputs(Options *options)
{
    const char **paths[] = {&options->certificate, &options->trace, &options->table};
    for (int i = 0; i < COUNT_OF(paths); i++)
        if (*paths[i])
            *paths[i] = "/dev/null";
    options->output = "/dev/null";
}

static bool solve(const Options *options, bool listed, Arena *arena, Error *error)
{
    Job job;
    if (!job_start(&job, options, listed ? parts_read_list : parts_read_slice, arena, error))
        return false;
    job.certificate.relay = world_relay;
    if (ranks_max(output_is_atomic(job.outputs.result)) > 0)
        signals_catch();
    bool ok = (options->command->flag == FOR_FIT ? job_fit : job_path)(&job, error);
    world_report_traffic();
    return ok;
}

static bool check_files(const Options *options, bool listed, Error *error)
{
    return file_roles_check(options, error) &&
           (!listed || file_roles_check_parts(options, options->operands[0], error));
}

static bool run(Options *options, bool listed, Error *error)
{
    if (options_only_describe(options)) {
        if (world_rank() == 0)
            describe(options);
        return true;
    }
    if (!scope_check(options, listed, error) ||
        !world_agree(world_rank() > 0 || check_files(options, listed, error), error))
        return false;
    if (world_rank() > 0)
        discard_outputs(options);
    report_start(options->quiet);
    signals_start();
    SCOPED_ARENA(arena);
    return match_arithmetic(options, &arena, error) && solve(options, listed, &arena, error);
}

int main(int argc, char **argv)
{
    streams_reserve();
    world_start(&argc, &argv);
    report_mute(world_rank() > 0);
    bool listed = take_parts_option(&argc, argv);
    Options options;
    Error error = {0};
    bool ok =
        options_parse(&options, COMMANDS, argc, argv, &error) && run(&options, listed, &error);
    if (world_agree(ok, &error))
        error.kind = ERROR_NONE;
    streams_close_output(&error);
    int status = report_finish(&error, options.verbose);
    world_finish();
    signals_deliver();
    return status;
}
