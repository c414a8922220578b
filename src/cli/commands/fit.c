/* proxfit fit: one model, at one lambda. */
#include "base/ranks.h"
#include "cli/commands/commands.h"
#include "cli/job/job.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "linalg/vector.h"
#include "select/select.h"

/* LIBLINEAR's C multiplies the sum of the losses, in which a weight counts as so many rows. */
static double lambda_of_cost(const Job *job)
{
    const Samples *samples = &job->inputs.samples;
    double rows = samples->weights ? vector_sum(samples->weights, samples->rows) : samples->rows;
    return 1 / (ranks_sum(rows) * job->options->cost);
}

bool job_fit(Job *job, Error *error)
{
    const Options *options = job->options;
    LambdaChoice choice = {isnan(options->cost) ? options->lambda : lambda_of_cost(job),
                           options->lambda_ratio,
                           !options_first_given(options, NAMES("lambda", "lambda-ratio", "cost"))};
    FitRemarks remarks;
    if (isinf(choice.lambda))
        return FAIL(error, ERROR_USAGE, "--cost makes lambda overflow");
    if (!job_learn_factors(job, error) ||
        !select_fit(&job->request, choice, &remarks, job->arena, error))
        return false;
    job_stop_clock(job);
    if (!isnan(remarks.exceeded))
        report_warning("lambda %g is above lambda_max, %g, so this is the null model",
                       job->model.fits->lambda, remarks.exceeded);
    if (!isnan(remarks.halving))
        report_warning("the default lambda, %g, leaves this model nearly null, as its ridge part "
                       "is so strong; give a --lambda below %.2g, or let 'cv' choose",
                       job->model.fits->lambda, remarks.halving);
    if (remarks.provisional)
        job->cut_short = "before lambda_max was found, so lambda is a share of a bound on it";
    return job_finish(job, error);
}

bool command_fit(const Options *options, Arena *arena, Error *error)
{
    Job job;
    return job_start(&job, options, inputs_read_rows, arena, error) && job_fit(&job, error);
}
