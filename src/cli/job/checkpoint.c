/* Saving a long path as it goes, where --resume finds it even after SIGKILL or a power cut. */
#include "cli/job/job.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/ranks.h"
#include "base/scalar.h"
#include "cli/files/deviations.h"
#include "cli/process/report.h"
#include "select/path.h"

/* Saves come at least this many seconds apart, and take at most this share of the time. More
 * frequent ones lose less work in a crash, and slow the path more. */
static const double MIN_INTERVAL = 2, MAX_SHARE = 0.02;

static bool model_so_far(Job *job, Model *model, Arena *arena, Error *error)
{
    if (!job_fingerprint(job, error))
        return false;
    *model = job->model;
    model->unfinished = true;
    return deviations_measure(model, &job->inputs.samples, arena, error);
}

/* Every rank takes part, though only one `writes`. */
static bool save(Job *job, bool writes, Error *error)
{
    Model model;
    SCOPED_ARENA(arena);
    if (!model_so_far(job, &model, &arena, error))
        return false;
    if (!writes)
        return true;
    Output *output = output_open(job->options->output, &arena, error);
    return output && model_write(&model, output, error) &&
           output_commit_as(output, PARTIAL_SUFFIX, error);
}

void checkpoint_if_due(void *context)
{
    Job *job = context;
    double now = clock_seconds();
    bool due = output_is_atomic(job->outputs.result) &&
               now >= max_real(job->next_checkpoint, job->monitor.began + MIN_INTERVAL);
    if (ranks_max(due) == 0)
        return;
    Error error;
    bool saved = save(job, due, &error);
    if (!due)
        return;
    if (!saved) {
        report_warning("the fits so far could not be saved: %s", error.message);
        job->next_checkpoint = INFINITY;
        return;
    }
    job->has_checkpoint = true;
    job->next_checkpoint = now + max_real(MIN_INTERVAL, (clock_seconds() - now) / MAX_SHARE);
}

/* A stream has no place beside it, and gets the unfinished model itself. */
static bool write_unfinished(Job *job, Error *error)
{
    Model model;
    SCOPED_ARENA(arena);
    return model_so_far(job, &model, &arena, error) &&
           model_write(&model, job->outputs.result, error) &&
           output_commit(job->outputs.result, error);
}

/* One rank cannot save without the others, which need not have failed. */
void checkpoint_rescue(Job *job, Error *error)
{
    bool atomic = output_is_atomic(job->outputs.result);
    Error failure = *error, ignored;
    if (job->model.fit_count == 0 || ranks_count() > 1 ||
        !(atomic ? save(job, true, &ignored) : write_unfinished(job, &ignored)))
        return;
    error_set(error, failure.kind, "%s; the %d fits so far are in %s%s, for --resume",
              failure.message, job->model.fit_count, atomic ? job->options->output : "the output",
              atomic ? PARTIAL_SUFFIX : "");
}

/* Whether the result holds all the work that a saved one may. A rerun that a limit cut short can
 * have less than the run that left it. */
static bool supersedes_saved_work(const Job *job)
{
    const Options *options = job->options;
    char name[PATH_MAX + sizeof PARTIAL_SUFFIX];
    snprintf(name, sizeof name, "%s" PARTIAL_SUFFIX, options->output ? options->output : "");
    if (job->has_checkpoint || (options->resume && strcmp(options->resume, name) == 0))
        return true;
    bool finished = !job->model.unfinished;
    for (int32_t k = 0; k < job->model.fit_count; k++)
        finished = finished && fit_is_finished(&job->model.fits[k]);
    return finished;
}

void checkpoint_remove(const Job *job)
{
    if (supersedes_saved_work(job))
        outputs_remove_partials(&job->outputs, job->options);
}
