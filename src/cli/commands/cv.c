/* proxfit cv: the model at the lambda that cross-validation chooses. */
#include <stdio.h>

#include "cli/commands/commands.h"
#include "cli/job/cv_tables.h"
#include "cli/job/fold_files.h"
#include "cli/process/report.h"
#include "io/text/number.h"
#include "loss/one_vs_rest.h"

static void warn_of_grids(const Job *job, const CvResult *result)
{
    for (int i = 0; i < result->candidate_count; i++) {
        const Validated *validated = &result->candidates[i].validated;
        const Curve *curve = &validated->curve;
        if (result->candidates[i].refit_share > 0)
            continue;
        job_check_grid(job, (Grid){curve->lambda, curve->count});
        if (validated->end == END_UNBOUNDED)
            report_warning("the grid ends above lambda %g, where a fold's refit has no finite "
                           "solution",
                           curve->lambda[curve->count]);
        if (validated->end == END_TOO_LARGE)
            report_warning("the grid ends above lambda %g, where the fit has too many coefficients "
                           "for --leave-one-out; folds would go on",
                           curve->lambda[curve->count]);
    }
}

static void warn_of_edges(const Job *job, const CvResult *result)
{
    const Validated *best = &result->best->validated;
    const Curve *curve = &best->curve;
    double lambda = curve->lambda[curve->best];
    if (curve->count < 2 || best->end != END_OF_GRID)
        return;
    const char *remedy = job->options->lambdas ? "add some to --lambdas"
                         : job->request.min_ratio_given
                             ? "lower --lambda-min-ratio, or leave it out"
                             : "the folds could go no further";
    if (curve->best == curve->count - 1 && lambda > 0)
        report_warning("the best score is at the grid's last lambda, %g, so a smaller one may be "
                       "better still; %s",
                       lambda, remedy);
    if (job->options->lambdas && curve->best == 0 && curve_cost(curve, 0) < curve_cost(curve, 1) &&
        best->starts.fit->penalty > 0 && job->model.fits->nonzeros > 0)
        report_warning("the best score is at the grid's first lambda, %g, so a larger one may be "
                       "better still; %s",
                       lambda, remedy);
}

/* Unreliable scores matter if they are near the best, or in a table. */
static void warn_of_leverage(const Job *job, const CvResult *result, bool in_table)
{
    enum { NEAR = 3 };
    const Validated *best = &result->best->validated;
    bool near = best->first_unreliable <= best->curve.best + NEAR;
    if (best->leveraged > 0 && (near || in_table))
        report_warning("at lambda %g, %d of the %d rows have so high a leverage that "
                       "leave-one-out is unreliable from there on%s%s",
                       best->curve.lambda[best->first_unreliable], best->leveraged,
                       job->inputs.samples.rows,
                       best->end == END_LEVERAGED ? ", so the grid ends above it" : "",
                       near ? "; the choice is in doubt, so use folds" : "");
}

/* A concave penalty hardly shrinks what it selects, so a row's say in the selection is most of its
 * influence, and the Newton step misses that. It matters where there is much to select from. */
static void warn_of_selection(const Job *job)
{
    enum { ROWS_PER_FEATURE = 10 };
    const Samples *samples = &job->inputs.samples;
    if (job->options->leave_one_out && penalty_named(job->model.spec.penalty)->concave &&
        samples->features > samples->rows / ROWS_PER_FEATURE)
        report_warning("with %d features for %d rows, leave-one-out scores under %s are too "
                       "optimistic, as each row helped to select the features; use folds",
                       samples->features, samples->rows, job->model.spec.penalty);
}

static void show_choice(const CvResult *result, const char *rule, int32_t k)
{
    const Curve *curve = &result->best->validated.curve;
    report_note("%-8s %12.4g %12.6g %12.3g%s", rule, curve->lambda[k], curve->mean[k],
                curve->error[k], k == result->chosen ? "  <- written" : "");
}

static void show_summary(const Job *job, const CvResult *result)
{
    const char *metric = job->options->metric;
    for (int i = 0; i < result->candidate_count && result->candidate_count > 1; i++) {
        const CvCandidate *candidate = &result->candidates[i];
        const Curve *curve = &candidate->validated.curve;
        char ratio[32] = "", share[32] = "";
        if (job->options->l1_ratio_count > 1)
            snprintf(ratio, sizeof ratio, "l1 ratio %-5g  ", candidate->l1_ratio);
        if (job->options->relax)
            snprintf(share, sizeof share, "refit share %-4g  ", candidate->refit_share);
        report_note("%s%sbest %s %.6g, at lambda %.4g%s", ratio, share, metric,
                    curve->mean[curve->best], curve->lambda[curve->best],
                    candidate == result->best ? "  <- chosen" : "");
    }
    const Curve *curve = &result->best->validated.curve;
    report_note("%-8s %12s %12s %12s", "", "lambda", metric, "std. error");
    show_choice(result, "min", curve->best);
    show_choice(result, "1se", curve->one_se);
}

static void record_choice(Job *job, const CvResult *result)
{
    const Curve *curve = &result->best->validated.curve;
    Model *model = &job->model;
    int32_t k = result->chosen;
    model->spec.l1_ratio = result->best->l1_ratio;
    const Options *options = job->options;
    int32_t folds = options->leave_one_out ? job->inputs.samples.rows : result->folds.count;
    model->cv = (CrossValidated){.folds = folds,
                                 .scheme = options->leave_one_out ? "leave-one-out"
                                           : options->forward     ? "forward"
                                           : options->fold_groups ? "groups"
                                                                  : NULL,
                                 .repeats = options->repeats > 1 ? (int32_t)options->repeats : 0,
                                 .refit_share = result->best->refit_share,
                                 .metric = job->options->metric,
                                 .select = job->options->select,
                                 .lambda_min = curve->lambda[curve->best],
                                 .lambda_1se = curve->lambda[curve->one_se]};
    report_stats("folds=%d cv_mean=%s cv_se=%s cv_lambdas=%d", folds,
                 number_text(curve->mean[k]).text, number_text(curve->error[k]).text, curve->count);
    if (options->relax)
        report_stats("refit_share=%g", result->best->refit_share);
    if (result->unrelaxed)
        report_warning("a blend with the refit scored best, but on all rows that refit has no "
                       "finite solution, so the best unblended fit was written");
    if (result->stopped && !job->cut_short)
        job->cut_short =
            isnan(curve->mean[k])
                ? "before all folds had scored a lambda, so the model is at the largest"
                : "in the folds, so lambda was chosen among those that all of them had scored";
}

/* Only the data tells whether a two-class loss meets more classes. */
static bool check_metric(const Job *job, const Metric *metric, Error *error)
{
    return metric->suits(loss_for_scoring(&job->model.spec)) ||
           FAIL(error, ERROR_USAGE, "--metric %s does not suit %d classes", metric->name,
                job->inputs.classes.count);
}

static bool check_memory_sufficed(const CvResult *result, Error *error)
{
    for (const CvCandidate *c = result->candidates;
         c < result->candidates + result->candidate_count; c++)
        if (c->refit_share == 0 && c->validated.end == END_OUTGROWN)
            return FAIL(error, ERROR_SYSTEM, "%s; the model was chosen among the larger lambdas",
                        c->validated.outgrown);
    return true;
}

bool command_cv(const Options *options, Arena *arena, Error *error)
{
    CvRequest cv = {.folds = {.count = (int32_t)options->folds,
                              .repeats = (int32_t)options->repeats,
                              .forward = options->forward},
                    .leave_one_out = options->leave_one_out,
                    .metric = metric_named(options->metric),
                    .one_se = strcmp(options->select, "1se") == 0,
                    .l1_ratios = options->l1_ratios,
                    .l1_ratio_count = options->l1_ratio_count,
                    .relax = options->relax,
                    .whole_grid = options->table || options->full_table,
                    .all_fits = options->full_table,
                    .predictions = options->predictions};
    Job job;
    Values ids = {0};
    if (!job_start(&job, options, inputs_read_rows, arena, error) ||
        !check_metric(&job, cv.metric, error) ||
        (options->fold_ids && !fold_read_ids(&job, &ids, &cv.folds, error)) ||
        !fold_read_groups(&job, &cv.groups, error) || !job_learn_factors(&job, error))
        return false;

    CvResult result;
    job.cv = &result;
    bool ok = select_cv(&job.request, &cv, &result, arena, error);
    warn_of_grids(&job, &result);
    if (!ok)
        return result.fault.kind != FOLD_SOUND &&
               fold_explain_fault(&job, &ids, result.folds, result.fault, error);
    job_stop_clock(&job);

    cv_write_tables(&job, &result);
    warn_of_leverage(&job, &result, cv.whole_grid);
    warn_of_selection(&job);
    warn_of_edges(&job, &result);
    show_summary(&job, &result);
    record_choice(&job, &result);
    return job_finish(&job, error) && check_memory_sufficed(&result, error) &&
           (result.unfinished == 0 ||
            FAIL(error, ERROR_NO_SOLUTION,
                 "not converged in %lld fits of the folds, so lambda may be badly chosen",
                 (long long)result.unfinished));
}
