/* proxfit info: lines of a key and its values, with tabs between them. */
#include "base/os/system.h"
#include "base/scalar.h"
#include "cli/commands/commands.h"
#include "cli/files/inputs.h"
#include "cli/files/scales.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "io/output/output.h"
#include "io/text/number.h"
#include "select/disk/budget.h"
#include "select/disk/objection.h"
#include "select/path_runner.h"
#include "solver/lambda_max.h"
#include "spec/one_vs_rest.h"

enum { MOST_LABELS_LISTED = 20 };

/* Unlike a fit, this takes a matrix without targets, and finds a loss for text labels. */
static bool read_rows(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    if (options->identity)
        return inputs_read_rows(inputs, options, arena, error);
    if (!inputs_read_dataset(inputs, options, true, arena, error))
        return false;
    const Values *targets = &inputs->dataset.targets;
    if (targets->labels && !options_given(options, "loss"))
        inputs->spec.loss = targets->label_count > 2 ? "multinomial" : "logistic";
    const char *side = options_first_given(options, NAMES("weights", "offset", "exposure"));
    if (targets->columns == 0 && side)
        report_warning("--%s has no effect without targets", side);
    inputs->samples.outputs = 1;
    if (labels_are_identifiers(targets->label_count, targets->rows) &&
        !options_given(options, "loss")) {
        report_warning(
            "the target has %d different labels in %d rows, as identifiers do, so "
            "lambda_max is left out; see --target and --ignore, or give --loss multinomial",
            targets->label_count, targets->rows);
        return true;
    }
    return targets->columns == 0 || inputs_complete_rows(inputs, options, arena, error);
}

static void put_number(Output *output, const char *key, double value)
{
    output_format(output, "%s\t", key);
    output_number(output, value);
    output_char(output, '\n');
}

static void describe_matrix(const Dataset *dataset, Scales scales, Output *output)
{
    put_number(output, "nonzeros", (double)(dataset->disk ? scales.nonzeros : dataset->nonzeros));
    if (dataset_origin(dataset) == FORMAT_LIBSVM)
        put_number(output, "index_base", dataset->schema.index_base);
    output_format(output, "storage\t%s\n",
                  dataset->disk                  ? "disk"
                  : matrix_is_dense(&dataset->x) ? "dense"
                                                 : "sparse");
    put_number(output, "empty_columns", dataset->schema.features - scales.columns);
    put_number(output, "constant_columns", scales.constant);
    put_number(output, "least_scale", scales.least);
    put_number(output, "greatest_scale", scales.greatest);
}

static bool list_labels(const Values *targets, Output *output, Arena *arena, Error *error)
{
    int32_t distinct, counts[MOST_LABELS_LISTED] = {0}, example[MOST_LABELS_LISTED] = {0};
    const int32_t *rank = values_ranks(targets, &distinct, arena, error);
    if (!rank)
        return false;
    put_number(output, "labels", distinct);
    for (int32_t i = 0; distinct <= MOST_LABELS_LISTED && i < targets->rows; i++) {
        counts[rank[i]]++;
        example[rank[i]] = i;
    }
    for (int32_t c = 0; distinct <= MOST_LABELS_LISTED && c < distinct; c++) {
        double value = targets->value[example[c]];
        output_text(output, "label\t");
        output_cell(output,
                    targets->labels ? targets->labels[(int32_t)value] : number_text(value).text,
                    '\t');
        output_format(output, "\t%d\n", counts[c]);
    }
    return true;
}

static bool describe_targets(const Dataset *dataset, Output *output, Arena *arena, Error *error)
{
    const Values *targets = &dataset->targets;
    put_number(output, "targets", targets->columns);
    if (dataset->schema.target) {
        output_text(output, "target\t");
        output_cell(output, dataset->schema.target, '\t');
        output_char(output, '\n');
    }
    if (targets->columns > 0 && !targets->labels) {
        double least = INFINITY, greatest = -INFINITY;
        for (int64_t i = 0; i < (int64_t)targets->rows * targets->columns; i++) {
            least = min_real(least, targets->value[i]);
            greatest = max_real(greatest, targets->value[i]);
        }
        put_number(output, "least_target", least);
        put_number(output, "greatest_target", greatest);
    }
    return targets->columns != 1 || list_labels(targets, output, arena, error);
}

static void describe_column(const Source *column, MissingRule missing, Output *output)
{
    bool feature = column->kind < COLUMN_OPEN, levels = column->kind == COLUMN_CATEGORY;
    output_text(output, "column\t");
    output_cell(output, column->name, '\t');
    output_format(output, "\t%s", column_kind_name(column->kind));
    if (levels)
        output_format(output, "\tlevels=%d", column->level_count);
    if (column->order != ORDER_UNKNOWN)
        output_format(output, "\torder=%s-first",
                      column->order == ORDER_DAY_FIRST ? "day" : "month");
    if (feature && !levels && missing == MISSING_IMPUTE)
        output_format(output, "\tmedian=%s", number_text(column->median).text);
    if (feature && column->missing > 0)
        output_format(output, "\tmissing=%lld", (long long)column->missing);
    output_char(output, '\n');
}

static void describe_preparation(const Inputs *inputs, Output *output)
{
    const Learnt *learnt = inputs->dataset.learnt;
    output_format(output, "standardize\t%s\n", inputs->spec.standardize ? "yes" : "no");
    put_number(output, "dropped_rows", inputs->dataset.skipped_rows);
    for (int32_t c = 0; c < learnt->width; c++)
        describe_column(&learnt->columns[c], learnt->schema.missing, output);
}

static bool find_lambda_max_on_disk(const Inputs *inputs, LambdaMax *found, Error *error)
{
    SCOPED_ARENA(arena);
    Settings settings = settings_default();
    Request request = {.spec = inputs->spec,
                       .samples = &inputs->samples,
                       .data_name = inputs->dataset.file,
                       .settings = &settings};
    const char *objection = disk_objection(&request);
    if (objection) {
        report_warning("lambda_max is left out, as %s needs all the data in memory", objection);
        return true;
    }
    Path *path = path_open(&request, &arena, error);
    LambdaMax on_strong_set;
    if (!path || !lambda_max_find(&path->problem, &on_strong_set, error))
        return false;
    found->exact = on_strong_set.exact;
    return path_lambda_max(path, &found->value, error);
}

static bool find_lambda_max(const Inputs *inputs, LambdaMax *found, Error *error)
{
    if (inputs->samples.disk)
        return find_lambda_max_on_disk(inputs, found, error);
    bool split = inputs->spec.one_vs_rest, ok = true;
    Spec spec = one_vs_rest_spec(&inputs->spec);
    for (int32_t c = 0; ok && c < (split ? inputs->samples.outputs : 1); c++) {
        SCOPED_ARENA(arena);
        Samples samples = inputs->samples;
        Problem problem;
        LambdaMax own;
        ok = (!split || one_vs_rest_samples(&inputs->samples, c, &samples, &arena, error)) &&
             problem_init(&problem, &spec, &samples, &arena, error) &&
             lambda_max_find(&problem, &own, error);
        if (ok && !(own.value <= found->value))
            *found = own;
    }
    if (!ok && error->kind == ERROR_INPUT)
        error_prefix(error, "%s", inputs->dataset.file);
    return ok;
}

bool command_info(const Options *options, Arena *arena, Error *error)
{
    Inputs inputs;
    Output *output = output_open(options->output, arena, error);
    if (!output || !inputs_read(&inputs, options, read_rows, arena, error))
        return false;
    if (inputs.samples.disk && budget_prefers_loading(&inputs.samples) &&
        !inputs_load(&inputs, arena, error))
        return false;
    report_end_of_reading();
    Scales scales;
    if (!scales_measure(&inputs.dataset, 0, &scales, error))
        return false;
    LambdaMax lambda_max = {.value = NAN, .exact = true};
    if (inputs.samples.y && !find_lambda_max(&inputs, &lambda_max, error))
        return false;

    output_format(output, "format\t%s\n",
                  options->identity ? "identity" : format_name(inputs.dataset.format));
    put_number(output, "rows", inputs.samples.rows);
    put_number(output, "columns", inputs.samples.features);
    if (!options->identity)
        describe_matrix(&inputs.dataset, scales, output);
    if (!describe_targets(&inputs.dataset, output, arena, error))
        return false;
    output_format(output, "loss\t%s\npenalty\t%s\n", inputs.spec.loss, inputs.spec.penalty);
    put_number(output, "lambda_max", lambda_max.value);
    if (!lambda_max.exact)
        output_text(output, "lambda_max_exact\tno\n");
    put_number(output, "memory_megabytes",
               ceil(system_figure("/proc/self", "status", "VmHWM:", NAN) * 1024 / 1e6));
    if (inputs.dataset.learnt)
        describe_preparation(&inputs, output);
    return output_commit(output, error);
}
