#include "cli/job/storage.h"

#include "base/os/memory.h"
#include "io/binary/load.h"
#include "io/data/fingerprint.h"
#include "select/disk/basil.h"
#include "select/disk/budget.h"

static const char *objection(const Job *job)
{
    const Options *options = job->options;
    const char *reason = basil_objection(&job->request);
    if (reason)
        return reason;
    if (options->lambda == 0 || options->lambda_ratio == 0)
        return "lambda 0";
    if (options->leave_one_out)
        return "--leave-one-out, unlike folds,";
    return options->compact ? "--compact, unlike the full certificate," : NULL;
}

/* The first pass of the solve spares the fingerprint its own. */
static void hash_block(void *context, const ColumnBlock *block)
{
    Job *job = context;
    const Samples *samples = &job->inputs.samples;
    if (job->hashed_columns == samples->disk->columns)
        return;
    uint64_t sum = 0;
    for (int32_t s = 0; s < block->count; s++)
        sum += fingerprint_column(&block->views[s], samples->feature[block->first + s]);
    job->column_hash += sum;
    job->hashed_columns += block->count;
}

static void show_pass(void *context, int32_t pass, double share)
{
    monitor_show_pass(&((Job *)context)->monitor, pass, share);
}

bool job_choose_storage(Job *job, Error *error)
{
    Inputs *inputs = &job->inputs;
    if (!(job->disk = inputs->samples.disk))
        return true;
    if (budget_prefers_loading(&inputs->samples))
        return inputs_load(inputs, job->arena, error);
    const char *reason = objection(job);
    if (reason && dataset_load_bytes(&inputs->dataset) <= memory_available())
        return inputs_load(inputs, job->arena, error);
    if (reason)
        return FAIL(error, ERROR_SYSTEM,
                    "%s: " OUT_OF_MEMORY "%s needs all the data in memory, which takes --memory "
                    "%.0fM or so; on disk, a smooth loss is solved under l1, elastic-net, group, "
                    "sparse-group, mcp, scad or l0",
                    inputs->dataset.file, reason, budget_megabytes_to_load(&inputs->samples));
    job->request.callbacks.on_pass = show_pass;
    job->request.callbacks.on_block = fingerprint_needs_pass(&inputs->dataset) ? hash_block : NULL;
    return true;
}

bool job_fingerprint(Job *job, Error *error)
{
    const Samples *samples = &job->inputs.samples;
    if (job->model.fingerprint)
        return true;
    if (samples->disk && job->request.callbacks.on_block)
        job->model.fingerprint = fingerprint_samples(samples) + job->column_hash;
    return job->model.fingerprint ||
           fingerprint_dataset(&job->inputs.dataset, samples, &job->model.fingerprint, error);
}
