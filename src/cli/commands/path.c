/* proxfit path: a model for each lambda of a grid. */
#include "cli/commands/commands.h"
#include "cli/files/table.h"
#include "cli/job/job.h"
#include "select/path_runner.h"
#include "select/select.h"

/* A run that was stopped by its first fit may not have finished lambda_max, and has nothing that is
 * worth keeping its grid for. */
static Grid stored_grid(const Model *resumed)
{
    bool barely_begun = resumed->unfinished && resumed->fit_count <= 1;
    return barely_begun ? (Grid){0} : (Grid){resumed->grid, resumed->grid_count};
}

/* Records what merge and --resume recognise a path by, and checks a resumed path against it. A
 * provisional grid is left out, so that it binds no later run. */
static bool record_grid(void *context, Grid grid, bool provisional, Error *error)
{
    Job *job = context;
    const Options *options = job->options;
    Model *model = &job->model;
    job_check_grid(job, grid);
    if (provisional) {
        job->cut_short = "before lambda_max was found, so the grid starts at a bound on it; "
                         "--resume replaces that grid";
    } else if (options->adaptive == model->adaptive) {
        model->grid = grid.lambda;
        model->grid_count = grid.count;
    }
    model->shard = options->shard.index;
    model->shards = options->shard.count;
    model->max_nonzeros = options->max_nonzeros;
    if (!job->request.callbacks.find_resumed)
        return true;
    if (!job_fingerprint(job, error))
        return false;
    Model resumed = job->resumed;
    if (resumed.unfinished && job->request.stored.count == 0) {
        resumed.grid = model->grid;
        resumed.grid_count = model->grid_count;
    }
    const char *difference = model_difference(&resumed, model);
    if (!difference && (job->resumed.shard != model->shard || job->resumed.shards != model->shards))
        difference = "shard";
    return !difference ||
           FAIL_AT(error, options->resume, 0,
                   "this is not the same path: its '%s' differs; resume with the data and options "
                   "of the first run",
                   difference);
}

static bool find_resumed(void *context, double lambda, PathFit *found)
{
    const Model *model = &((const Job *)context)->resumed;
    const Fit *fit = nearest_fit((FitList){model->fits, model->fit_count}, lambda);
    if (!fit || !model_same_lambda(fit->lambda, lambda))
        return false;
    Support support = model->supports ? model->supports[fit - model->fits] : (Support){0};
    *found = (PathFit){*fit, support.feature, support.count};
    return true;
}

/* A resumed path keeps the adaptive factors that it has, as they repeat only up to rounding. A run
 * that was stopped before it had any has nothing to resume. */
static bool adopt_factors(Job *job, Error *error)
{
    const Model *resumed = &job->resumed;
    if (!resumed->adaptive && resumed->unfinished && !resumed->grid)
        job->request.callbacks.find_resumed = NULL;
    if (!resumed->adaptive || resumed->spec.factor_count != job->inputs.samples.features)
        return job_learn_factors(job, error);
    job->model.adaptive = true;
    job->model.spec.factors = job->request.spec.factors = resumed->spec.factors;
    job->model.spec.factor_count = job->request.spec.factor_count = resumed->spec.factor_count;
    return true;
}

bool job_path(Job *job, Error *error)
{
    const Options *options = job->options;
    Callbacks *callbacks = &job->request.callbacks;
    callbacks->on_grid = record_grid;
    callbacks->on_checkpoint = checkpoint_if_due;
    callbacks->find_resumed = options->resume ? find_resumed : NULL;
    if (options->resume && !model_read(&job->resumed, options->resume, job->arena, error))
        return false;
    job->request.stored = stored_grid(&job->resumed);
    if (options->adaptive && !adopt_factors(job, error))
        return false;
    if (!select_path(&job->request, options->shard, &job->model.unfinished, job->arena, error)) {
        if (error_is_out_of_memory(error))
            checkpoint_rescue(job, error);
        return false;
    }
    job->model.unfinished |= options->adaptive && !job->model.adaptive;
    job_stop_clock(job);
    if (job->outputs.table)
        table_write_fits(job->outputs.table, &job->model);
    return job_finish(job, error);
}

bool command_path(const Options *options, Arena *arena, Error *error)
{
    Job job;
    return job_start(&job, options, inputs_read_rows, arena, error) && job_path(&job, error);
}
