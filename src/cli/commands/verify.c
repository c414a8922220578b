/* proxfit verify: rechecks a model, and its certificate, against the data. */
#include "cli/commands/commands.h"
#include "cli/files/saved_model.h"
#include "cli/job/warnings.h"
#include "cli/process/report.h"
#include "cli/verify/findings.h"
#include "cli/verify/fits.h"
#include "cli/verify/problem.h"
#include "cli/verify/strict.h"
#include "cli/verify/support.h"

static bool check(Verification *v, Output *support, Arena *arena, Error *error)
{
    if (!verification_check_fits(v, arena, error) || !warn_degenerate(&v->model, error))
        return false;
    verification_warn(v);
    return (!v->options->strict || verification_check_strictly(v, error)) &&
           (!support || verification_write_support(v, support, error));
}

bool command_verify(const Options *options, Arena *arena, Error *error)
{
    Verification *v = KEEP(arena, ((Verification){.options = options, .lasting = arena}), error);
    Range fits;
    Output *output = v ? output_open(options->output, arena, error) : NULL;
    Output *support = NULL;
    if (!output || (options->support && !(support = output_open(options->support, arena, error))) ||
        !saved_read_model(&v->model, &fits, options, arena, error) ||
        (options->certificate &&
         !(v->certificate = certificate_open(options->certificate, arena, error))) ||
        !verification_read_problem(v, arena, error))
        return false;
    if (support && model_is_factored(&v->model))
        return FAIL(error, ERROR_USAGE, "--support has no effect with a model of 'complete'");
    v->tolerance = verify_tolerance(options, &v->model);
    report_end_of_reading();
    bool ok = check(v, support, arena, error);
    const DiskMatrix *disk = v->inputs.samples.disk;
    if (disk)
        report_stats("passes=%.2f", disk->passes(disk->file));
    if (!ok)
        return false;
    verification_write(v, output);
    return output_commit_all((Output *[]){support, output}, 2, "", error);
}
