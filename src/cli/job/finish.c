/* The end of a job: its files, its summary and its exit status. */
#include <omp.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/scalar.h"
#include "base/work.h"
#include "cli/files/deviations.h"
#include "cli/job/job.h"
#include "cli/job/warnings.h"
#include "cli/process/report.h"
#include "io/text/number.h"
#include "select/disk/strong_set.h"
#include "select/path.h"
#include "select/survival/baseline.h"

typedef struct {
    const Fit *first_unconverged; /* NULL if every fit met its stopping rule */
    int32_t unconverged;
    int64_t iterations;
    double relative_gap; /* the largest; NAN if some fit has none */
} Tally;

static Tally tally_fits(const Model *model)
{
    Tally tally = {0};
    for (int32_t k = 0; k < model->fit_count; k++) {
        const Fit *fit = &model->fits[k];
        if (!fit_is_finished(fit) && tally.unconverged++ == 0)
            tally.first_unconverged = fit;
        tally.iterations += fit->iterations;
        if (!isnan(tally.relative_gap))
            tally.relative_gap = max_real(fit->relative_gap, tally.relative_gap);
    }
    return tally;
}

static void print_work(const Job *job)
{
    const Samples *samples = &job->inputs.samples;
    double entries = samples->disk ? (double)samples->rows * samples->disk->columns
                     : samples->x  ? (double)matrix_entries(samples->x)
                                   : samples->rows;
    char methods[256] = "none";
    for (int i = 0, length = 0; work_method_at(i); i++)
        length += snprintf(methods + length, sizeof methods - (size_t)length, "%s%s", i ? "," : "",
                           work_method_at(i));
    report_stats("methods=%s matrix_passes=%.1f gram_products=%lld newton_steps=%lld sweeps=%lld "
                 "cg_steps=%lld factorisations=%lld screened=%lld",
                 methods, (double)work_count(WORK_ENTRIES) / max_real(entries, 1),
                 (long long)work_count(WORK_GRAM), (long long)work_count(WORK_NEWTON_STEPS),
                 (long long)work_count(WORK_SWEEPS), (long long)work_count(WORK_CG_STEPS),
                 (long long)work_count(WORK_FACTORISATIONS), (long long)work_count(WORK_SCREENED));
}

static void print_stats(const Job *job, const Tally *tally)
{
    const Model *model = &job->model;
    report_stats("rows=%lld features=%d threads=%d fits=%d iterations=%lld",
                 (long long)job->total_rows, model->schema.features, omp_get_max_threads(),
                 model->fit_count, (long long)tally->iterations);
    if (model->fit_count > 0) {
        const Fit *last = &model->fits[model->fit_count - 1];
        report_stats("solver=%s lambda=%s nonzeros=%lld objective=%s relative_gap=%s",
                     last->solver ? last->solver : model->solver, number_text(last->lambda).text,
                     (long long)last->nonzeros, number_text(last->objective).text,
                     number_text(tally->relative_gap).text);
    }
    report_stats("read_seconds=%.6f solve_seconds=%.6f", job->read_seconds, job->solve_seconds);
    if (!model_is_factored(model))
        print_work(job);
    const DiskMatrix *disk = job->storage.disk;
    if (disk)
        report_stats("passes=%.2f", disk->passes(disk->file));
}

static void print_summary(const Job *job, const Tally *tally)
{
    const Model *model = &job->model;
    const Fit *first = model->fits, *last = first + model->fit_count - 1;
    if (model->fit_count == 1)
        report_note("lambda %.4g: %lld non-zeros, objective %.7g", first->lambda,
                    (long long)first->nonzeros, first->objective);
    else
        report_note("%d fits, lambda %.4g to %.4g: %lld to %lld non-zeros", model->fit_count,
                    first->lambda, last->lambda, (long long)first->nonzeros,
                    (long long)last->nonzeros);
    if (isnan(tally->relative_gap))
        report_note("no distance from the optimum was proved");
    else
        report_note("proved: a relative gap of at most %.2g", tally->relative_gap);
    report_note("%lld rows by %d features, read in %.3f s and solved in %.3f s",
                (long long)job->total_rows, model->schema.features, job->read_seconds,
                job->solve_seconds);
}

static const char *stop_reason(const Settings *settings, const Fit *fit)
{
    if (fit->iterations == settings->max_iterations)
        return "--max-iter was reached";
    if (clock_seconds() >= settings->deadline)
        return "--max-time was reached";
    return "the solver gave up";
}

static bool fail_unconverged(const Job *job, const Tally *tally, Error *error)
{
    const Settings *settings = &job->options->settings;
    const Fit *fit = tally->first_unconverged;
    char which[64] = "", gap[96] = "";
    if (job->model.fit_count > 1)
        snprintf(which, sizeof which, " in %d of %d fits, first", tally->unconverged,
                 job->model.fit_count);
    if (fit->relative_gap > settings->tolerance)
        snprintf(gap, sizeof gap, ", with a relative gap of %.2g where --tol is %g",
                 fit->relative_gap, settings->tolerance);
    return FAIL(error, ERROR_NO_SOLUTION,
                "not converged%s at lambda %g: %s after %lld iteration%s%s; the best point so far "
                "was written",
                which, fit->lambda, stop_reason(settings, fit), (long long)fit->iterations,
                fit->iterations == 1 ? "" : "s", gap);
}

static void warn_of_imprecise_fits(const Model *model)
{
    const Fit *first = NULL;
    int32_t count = 0;
    for (int32_t k = 0; k < model->fit_count; k++)
        if (model->fits[k].imprecise && count++ == 0)
            first = &model->fits[k];
    if (first)
        report_warning("%d of %d fits, first at lambda %g, met --tol with a gap of %.2g that is "
                       "large beside what the model explains or leaves unexplained, so the "
                       "coefficients may be far off; look for an outlier or a dominant feature, "
                       "or allow more iterations",
                       count, model->fit_count, first->lambda, first->gap);
}

/* It counts as part of the solve. */
static bool estimate_baseline(Job *job, Error *error)
{
    Model *model = &job->model;
    double began = clock_seconds();
    SCOPED_ARENA(scratch);
    Samples samples;
    bool ok = samples_for_fits(&samples, &job->inputs.samples, model->fits, model->fit_count,
                               &scratch, error) &&
              baseline_estimate(&model->spec, &samples, job->options->command->flag == FOR_PATH,
                                model->fits, model->fit_count, &model->baseline, job->arena, error);
    job->solve_seconds += clock_seconds() - began;
    return ok;
}

bool job_finish(Job *job, Error *error)
{
    report_status("%s", "");
    if (spec_is_survival(&job->model.spec) && !estimate_baseline(job, error))
        return false;
    if (!model_is_factored(&job->model) &&
        !deviations_measure(&job->model, &job->inputs.samples, job->arena, error))
        return false;
    if (!job_fingerprint(job, error))
        return false;
    if (job->outputs.certificate)
        certificate_end(&job->certificate);
    if (!model_write(&job->model, job->outputs.result, error) ||
        !outputs_commit(&job->outputs, error) || !warn_degenerate(&job->model, error))
        return false;
    Tally tally = tally_fits(&job->model);
    print_stats(job, &tally);
    if (interrupt_pending())
        return FAIL(error, ERROR_NO_SOLUTION,
                    "interrupted; the work so far is in %s" PARTIAL_SUFFIX, job->options->output);
    checkpoint_remove(job);
    warn_of_imprecise_fits(&job->model);
    if (job->model.fit_count > 0 && !model_is_factored(&job->model))
        print_summary(job, &tally);
    if (job->cut_short)
        return FAIL(error, ERROR_NO_SOLUTION, "--max-time was reached %s", job->cut_short);
    return !tally.unconverged || fail_unconverged(job, &tally, error);
}
