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

/* Every rank takes part, though only one `writes`. */
static bool save(const Job *job, bool writes, Error *error)
{
    Model model = job->model;
    model.unfinished = true;
    SCOPED_ARENA(arena);
    if (!deviations_measure(&model, &job->inputs.samples, &arena, error))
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
    job_fingerprint(job); /* on every rank, though only one saves */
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
