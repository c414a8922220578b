#include "cli/job/job.h"

#include "base/clock.h"
#include "base/ranks.h"
#include "cli/job/compact.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "cli/process/signals.h"
#include "select/adaptive.h"

static Model describe(const Inputs *inputs, const Options *options)
{
    Model model = model_default();
    model.outputs = inputs->samples.outputs;
    model.schema = inputs->dataset.schema;
    model.classes = inputs->classes;
    model.identity = options->identity;
    model.spec = inputs->spec;
    model.weights_file = options->weights;
    model.offset_file = options->offset;
    model.exposure_file = options->exposure;
    model.strata_file = options->strata;
    model.strata = inputs->strata;
    model.class_weights = inputs->class_weights;
    model.tolerance = options->settings.tolerance;
    model.solver = options->settings.solver;
    if (options->settings.stop != STOP_DEFAULT)
        model.stop =
            option_word(option_at(option_row("stop", 0)), (int)options->settings.stop - STOP_GAP);
    return model;
}

static bool read_grid(const char *file, Grid *grid, Arena *arena, Error *error)
{
    Values lambdas;
    if (!values_read(&lambdas, file, (ValuesWanted){.columns = 1, .what = "lambdas"}, arena, error))
        return false;
    for (int32_t k = 0; k < lambdas.rows; k++)
        if (lambdas.value[k] < 0)
            return FAIL_VALUE(error, &lambdas, k, "the lambda %g is negative", lambdas.value[k]);
    *grid = grid_from_values(lambdas.value, lambdas.rows);
    if (grid->count < lambdas.rows)
        report_warning("%s repeats a lambda; each is fitted once", lambdas.file);
    return true;
}

static bool read_warm_starts(Job *job, const char *file, Error *error)
{
    Model model;
    if (!model_read(&model, file, job->arena, error))
        return false;
    if (model_is_factored(&model) || model.fit_count == 0)
        return FAIL_AT(error, file, 0, "the model has no coefficients to start from");
    job->request.warm_starts = (FitList){model.fits, model.fit_count};
    return model.outputs == job->model.outputs ||
           FAIL_AT(error, file, 0, "the model has %d targets or classes, but the data has %d",
                   model.outputs, job->model.outputs);
}

/* An array of supports marks a refitted model, so it is allocated before the first fit. */
static bool reserve_fit(Job *job, bool refitted, Error *error)
{
    Model *model = &job->model;
    return (RESERVE(job->arena, model->fits, model->fit_count + 1) &&
            (!refitted || RESERVE(job->arena, model->supports, model->fit_count + 1))) ||
           FAIL_MEMORY(error);
}

static bool add_fit(void *context, const PathFit *result, Error *error)
{
    Job *job = context;
    Model *model = &job->model;
    if (!reserve_fit(job, job->options->refit || result->support, error))
        return false;
    if (model->supports)
        model->supports[model->fit_count] = (Support){result->support, result->support_count};
    model->fits[model->fit_count++] = result->fit;
    return true;
}

static void add_proof(void *context, const Fit *fit, const Proof *proof)
{
    Job *job = context;
    if (job->cv)
        job->model.spec.l1_ratio = job->cv->best->l1_ratio;
    if (job->options->compact)
        compact_add(&job->certificate, &job->verifier, &job->model, &job->inputs.samples, proof,
                    job->arena);
    else
        certificate_add(&job->certificate, fit, proof);
}

static void show_progress(void *context, int32_t folds, double share)
{
    monitor_advance(&((Job *)context)->monitor, folds, share);
}

static void show_pass(void *context, int32_t pass, double share)
{
    monitor_show_pass(&((Job *)context)->monitor, pass, share);
}

static void hash_block(void *context, const ColumnBlock *block)
{
    Job *job = context;
    storage_hash_block(&job->storage, &job->inputs, block);
}

static Request make_request(Job *job, Grid listed)
{
    const Options *options = job->options;
    return (Request){.spec = job->inputs.spec,
                     .samples = &job->inputs.samples,
                     .data_name = job->inputs.dataset.file,
                     .settings = &options->settings,
                     .tolerance_given = options_given(options, "tol"),
                     .refit = options->refit,
                     .adaptive = options->adaptive,
                     .given_factors = job->inputs.spec.factors,
                     .listed = listed,
                     .lambda_count = (int32_t)options->lambda_count,
                     .min_ratio = options->lambda_min_ratio,
                     .min_ratio_given = options_given(options, "lambda-min-ratio"),
                     .max_nonzeros = options->max_nonzeros,
                     .callbacks = {.context = job,
                                   .on_fit = add_fit,
                                   .on_proof = job->outputs.certificate ? add_proof : NULL,
                                   .on_progress = show_progress,
                                   .on_pass = show_pass,
                                   .on_block = hash_block}};
}

bool job_open(Job *job, const Options *options, Arena *arena, Error *error)
{
    *job = (Job){.options = options, .arena = arena, .opened = clock_seconds()};
    return outputs_open(&job->outputs, options, arena, error);
}

void job_start_clock(Job *job)
{
    monitor_start(&job->monitor, job->outputs.trace);
    job->read_seconds = job->monitor.began - job->opened;
    if (output_is_atomic(job->outputs.result))
        signals_catch();
}

bool job_start(Job *job, const Options *options, RowReader *read_rows, Arena *arena, Error *error)
{
    if (!job_open(job, options, arena, error))
        return false;
    report_status("reading %s", options->operands[0]);
    Grid listed = {0};
    if ((options->lambdas && !read_grid(options->lambdas, &listed, arena, error)) ||
        !inputs_read(&job->inputs, options, read_rows, arena, error))
        return false;
    job->request = make_request(job, listed);
    if (!storage_choose(&job->storage, &job->inputs, &job->request, options, arena, error))
        return false;
    inputs_warn_of_scales(&job->inputs, options);
    job_start_clock(job);
    job->request.callbacks.observer = monitor_observer(&job->monitor);

    const Samples *samples = &job->inputs.samples;
    report_status("solving %d rows by %d features", samples->rows, samples->features);
    job->total_rows = (int64_t)ranks_sum(samples->rows);
    job->model = describe(&job->inputs, options);
    if (job->outputs.certificate)
        certificate_begin(&job->certificate, job->outputs.certificate,
                          options->compact ? CERTIFICATE_COMPACT : CERTIFICATE_FULL, samples->rows,
                          samples->outputs);
    return reserve_fit(job, options->refit, error) &&
           (!options->warm_start || read_warm_starts(job, options->warm_start, error));
}

bool job_learn_factors(Job *job, Error *error)
{
    Request *request = &job->request;
    if (!request->adaptive)
        return true;
    if (!adaptive_learn(&request->spec, request->samples, request->settings, &job->model.adaptive,
                        job->arena, error)) {
        if (error->kind != ERROR_SYSTEM)
            error_prefix(error, "%s",
                         error->kind == ERROR_INPUT ? request->data_name
                                                    : "the ridge fit of --adaptive");
        return false;
    }
    job->model.spec = request->spec;
    if (!job->model.adaptive)
        job->cut_short =
            "before the factors of --adaptive were learnt, so the model is without them";
    return true;
}

bool job_fingerprint(Job *job, Error *error)
{
    return job->model.fingerprint ||
           storage_fingerprint(&job->storage, &job->inputs, &job->model.fingerprint, error);
}

void job_stop_clock(Job *job)
{
    job->solve_seconds = clock_seconds() - job->monitor.began;
}

void job_check_grid(const Job *job, Grid grid)
{
    if (!job->options->lambdas && grid.count > 0 && grid.lambda[0] == 0)
        report_warning("lambda_max is 0: every lambda gives the same fit, so there is only one");
}
