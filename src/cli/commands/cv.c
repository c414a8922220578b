/* proxfit cv: the model at the lambda that cross-validation chooses. */
#include "cli/commands/commands.h"
#include "cli/files/side_files.h"
#include "cli/files/table.h"
#include "cli/job/job.h"
#include "cli/process/report.h"
#include "io/text/number.h"
#include "select/select.h"

static bool read_folds(const Job *job, Values *ids, Folds *folds, Error *error)
{
    ValuesWanted wanted = {VALUES_LABELS, job->inputs.samples.rows, 1, "fold ids", .per = "rows"};
    if (!side_read_values(ids, job->options->fold_ids, wanted, job->arena, error))
        return false;
    folds->of_row = values_ranks(ids, &folds->count, job->arena, error);
    return folds->of_row &&
           (folds->count > 1 || FAIL_AT(error, ids->file, 0, "all rows are in the same fold"));
}

/* The fold's id in --fold-ids, or else its number from 1. */
static Excerpt fold_name(const Values *ids, Folds folds, int32_t fold)
{
    if (!ids->value)
        return excerpt_of(number_text(fold + 1).text);
    int32_t row = 0;
    while (folds.of_row[row] != fold)
        row++;
    double id = ids->value[row];
    return excerpt_of(ids->labels ? ids->labels[(int32_t)id] : number_text(id).text);
}

/* Restates the error with the user's names for the fold and the class. */
static bool explain_fault(const Job *job, const Values *ids, const CvResult *result, Error *error)
{
    FoldFault fault = result->fault;
    const char *file = ids->value ? ids->file : job->inputs.dataset.file;
    Excerpt fold = fold_name(ids, result->folds, fault.fold);
    if (fault.kind == FOLD_WITHOUT_WEIGHT)
        return FAIL_AT(error, file, 0, "every row of fold %s has the weight 0", fold.text);
    Excerpt class = excerpt_of(job->inputs.classes.labels[fault.class]);
    if (fault.kind == FOLD_HOLDS_WHOLE_CLASS)
        return FAIL_AT(error, file, 0,
                       "fold %s holds every row of the class '%s', so its training rows lack "
                       "that class",
                       fold.text, class.text);
    return FAIL_AT(error, file, 0,
                   "fold %s lacks the class '%s', so it has no AUC; use fewer folds or "
                   "another --metric",
                   fold.text, class.text);
}

static void warn_of_grids(const Job *job, const CvResult *result)
{
    for (int i = 0; i < result->candidate_count; i++) {
        const Validated *validated = &result->candidates[i].validated;
        const Curve *curve = &validated->curve;
        job_check_grid(job, (Grid){curve->lambda, curve->count});
        if (validated->end == END_UNBOUNDED)
            report_warning("the grid ends above lambda %g, where a fold's refit has no finite "
                           "solution",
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

static void write_table(const Job *job, const CvResult *result)
{
    Model path = job->model;
    path.fits = result->fits;
    path.fit_count = result->fit_count;
    path.fits[result->chosen] = job->model.fits[0];
    table_write_fits(job->outputs.table, &path, &result->best->validated.curve);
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
        report_note("l1 ratio %-5g  best %s %.6g, at lambda %.4g%s", candidate->l1_ratio, metric,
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
    model->cv = (CrossValidated){.folds = result->folds.count,
                                 .metric = job->options->metric,
                                 .select = job->options->select,
                                 .lambda_min = curve->lambda[curve->best],
                                 .lambda_1se = curve->lambda[curve->one_se]};
    report_stats("folds=%d cv_mean=%s cv_se=%s cv_lambdas=%d", result->folds.count,
                 number_text(curve->mean[k]).text, number_text(curve->error[k]).text, curve->count);
    if (result->stopped)
        job->cut_short =
            isnan(curve->mean[k])
                ? "before all folds had scored a lambda, so the model is at the largest"
                : "in the folds, so lambda was chosen among those that all of them had scored";
}

bool command_cv(const Options *options, Arena *arena, Error *error)
{
    CvRequest cv = {.folds = {.count = (int32_t)options->folds},
                    .metric = metric_named(options->metric),
                    .one_se = strcmp(options->select, "1se") == 0,
                    .l1_ratios = options->l1_ratios,
                    .l1_ratio_count = options->l1_ratio_count,
                    .whole_grid = options->table};
    Job job;
    Values ids = {0};
    if (!job_start(&job, options, inputs_read_rows, arena, error) ||
        (options->fold_ids && !read_folds(&job, &ids, &cv.folds, error)))
        return false;

    CvResult result;
    job.cv = &result;
    bool ok = select_cv(&job.request, &cv, &result, arena, error);
    warn_of_grids(&job, &result);
    if (!ok)
        return result.fault.kind != FOLD_SOUND && explain_fault(&job, &ids, &result, error);
    job_stop_clock(&job);

    if (job.outputs.table)
        write_table(&job, &result);
    warn_of_edges(&job, &result);
    show_summary(&job, &result);
    record_choice(&job, &result);
    return job_finish(&job, error) &&
           (result.unfinished == 0 ||
            FAIL(error, ERROR_NO_SOLUTION,
                 "not converged in %lld fits of the folds, so lambda may be badly chosen",
                 (long long)result.unfinished));
}
