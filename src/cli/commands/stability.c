/* proxfit stability: how often halves of the rows select each feature. */
#include "select/stability/stability.h"
#include "base/interrupt.h"
#include "base/sort.h"
#include "cli/commands/commands.h"
#include "cli/job/fold_files.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "io/text/number.h"

enum { DEFAULT_PAIRS = 50 };

static bool write_frequencies(const Job *job, const Stability *result, int32_t *selected,
                              Error *error)
{
    int32_t features = job->inputs.samples.features;
    Output *output = job->outputs.result;
    Scored *rows = ALLOC(job->arena, Scored, features);
    if (!rows)
        return FAIL_MEMORY(error);
    for (int32_t j = 0; j < features; j++)
        rows[j] = (Scored){isnan(result->frequency[j]) ? 0 : result->frequency[j], j};
    sort_by_falling_score(rows, features);
    output_text(output, "feature\tname\tfrequency\tselected\n");
    for (const Scored *row = rows; row < rows + features; row++) {
        NameBuffer buffer;
        bool stable = result->frequency[row->index] >= result->threshold;
        *selected += stable;
        output_integer(output, row->index + 1);
        output_char(output, '\t');
        output_cell(output, model_feature_name(&job->model, row->index, &buffer), '\t');
        output_char(output, '\t');
        output_number(output, result->frequency[row->index]);
        output_text(output, stable ? "\t1\n" : "\t0\n");
    }
    return true;
}

static void report(const Job *job, const Stability *result, int32_t selected)
{
    Subsampling done = result->subsampling;
    report_stats("rows=%lld features=%d pairs=%d candidates=%d size=%d threshold=%s selected=%d "
                 "read_seconds=%.6f solve_seconds=%.6f",
                 (long long)job->total_rows, job->inputs.samples.features, done.pairs,
                 done.candidates, done.size, number_text(result->threshold).text, selected,
                 job->read_seconds, job->solve_seconds);
    if (result->threshold <= 1)
        report_note("%d halves each chose up to %d of %d; %d features reached a frequency of %g",
                    2 * done.pairs, done.size, done.candidates, selected, result->threshold);
    else if (done.pairs > 0)
        report_warning(
            "where each half chooses %d of %d, no frequency keeps the false positives to "
            "%g, so nothing is selected; raise --false-positives%s",
            done.size, done.candidates, job->options->false_positives,
            job->options->max_nonzeros > 1 ? ", or lower --max-nonzeros" : "");
}

static bool check_finished(const Job *job, const Stability *result, int32_t pairs, Error *error)
{
    if (interrupt_pending())
        return FAIL(error, ERROR_NO_SOLUTION,
                    "interrupted; the work so far is in %s" PARTIAL_SUFFIX, job->options->output);
    if (result->subsampling.pairs < pairs)
        return FAIL(error, ERROR_NO_SOLUTION,
                    "--max-time was reached, so the frequencies are from %d of the %d pairs",
                    result->subsampling.pairs, pairs);
    outputs_remove_partials(&job->outputs, job->options);
    return result->unfinished == 0 ||
           FAIL(error, ERROR_NO_SOLUTION,
                "not converged in %lld fits of the subsamples, so the frequencies may be wrong",
                (long long)result->unfinished);
}

static bool explain_fault(const Job *job, FoldFault fault, Error *error)
{
    return FAIL_AT(error, job->inputs.dataset.file, 0,
                   "the rows of the class '%s' cannot be shared between two halves",
                   excerpt_of(job->inputs.classes.labels[fault.class]).text);
}

bool command_stability(const Options *options, Arena *arena, Error *error)
{
    StabilityRequest wanted = {
        .pairs = options_given(options, "repeats") ? (int32_t)options->repeats : DEFAULT_PAIRS,
        .false_positives = options->false_positives};
    Job job;
    Stability result;
    if (!job_start(&job, options, inputs_read_rows, arena, error) ||
        !fold_read_groups(&job, &wanted.groups, error))
        return false;
    if (!select_stability(&job.request, &wanted, &result, arena, error))
        return result.fault.kind == FOLD_HOLDS_WHOLE_CLASS &&
               explain_fault(&job, result.fault, error);
    job_stop_clock(&job);
    report_status("%s", "");
    int32_t selected = 0;
    if (!write_frequencies(&job, &result, &selected, error) || !outputs_commit(&job.outputs, error))
        return false;
    report(&job, &result, selected);
    return check_finished(&job, &result, wanted.pairs, error);
}
