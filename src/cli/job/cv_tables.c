#include "cli/job/cv_tables.h"

#include "cli/files/table.h"
#include "penalty/penalty.h"

typedef struct {
    Output *output;
    bool has_ratio, has_share;
} CurveTable;

/* The last common heading names the metric, so that every cell stays a number. */
static void write_heading(CurveTable table, const Metric *metric)
{
    output_format(table.output, TABLE_FIT_HEADING "\tcv_mean\tcv_se\tis_min\tis_1se\tcv_%s%s%s\n",
                  metric->name, table.has_ratio ? "\tl1_ratio" : "",
                  table.has_share ? "\trefit_share" : "");
}

static double l1_ratio_of(const Job *job, const CvCandidate *candidate)
{
    const PenaltyKind *kind = penalty_named(job->model.spec.penalty);
    return isnan(candidate->l1_ratio) && kind->reads & READS_L1_RATIO ? kind->l1_ratio
                                                                      : candidate->l1_ratio;
}

/* Only the winner's rows are marked. */
static void write_curve(CurveTable table, const Job *job, const CvResult *result,
                        const CvCandidate *candidate)
{
    const Curve *curve = &candidate->validated.curve;
    bool winner = candidate == result->best;
    for (int32_t k = 0; k < curve->count; k++) {
        const Fit *fit = winner && k == result->chosen ? job->model.fits
                         : k < candidate->fit_count    ? &candidate->fits[k]
                                                       : NULL;
        double cells[7] = {curve->mean[k], curve->error[k], winner && k == curve->best,
                           winner && k == curve->one_se, curve->mean[k]};
        int count = 5;
        if (table.has_ratio)
            cells[count++] = l1_ratio_of(job, candidate);
        if (table.has_share)
            cells[count++] = candidate->refit_share;
        table_write_fit(table.output, curve->lambda[k], fit, '\t');
        table_write_cells(table.output, cells, count, '\n');
    }
}

/* A line for each row of the file, so NA for those that were dropped. */
static void write_predictions(Output *output, const Inputs *inputs, const double *z)
{
    const Dataset *dataset = &inputs->dataset;
    int32_t rows = inputs->samples.rows, k = inputs->samples.outputs;
    int64_t next = 0;
    for (int32_t line = 0; line < rows + dataset->skipped_rows; line++) {
        bool kept = next < rows && (!dataset->row_in_file || dataset->row_in_file[next] == line);
        for (int32_t c = 0; c < k; c++)
            table_write_cells(output, kept ? &z[next * k + c] : &(double){NAN}, 1,
                              c + 1 < k ? '\t' : '\n');
        next += kept;
    }
}

void cv_write_tables(const Job *job, const CvResult *result)
{
    const Metric *metric = result->best->validated.curve.metric;
    CurveTable best = {job->outputs.table, false, job->options->relax};
    CurveTable full = {job->outputs.full_table, true, job->options->relax};
    if (best.output) {
        write_heading(best, metric);
        write_curve(best, job, result, result->best);
    }
    if (full.output) {
        write_heading(full, metric);
        for (int i = 0; i < result->candidate_count; i++)
            write_curve(full, job, result, &result->candidates[i]);
    }
    if (job->outputs.predictions)
        write_predictions(job->outputs.predictions, &job->inputs, result->predictions);
}
