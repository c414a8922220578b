#include "cli/files/saved_model.h"

#include "cli/files/fit_choice.h"
#include "cli/files/side_files.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "io/model/deviations.h"
#include "loss/one_vs_rest.h"

bool saved_choose_fits(const Model *model, Range *fits, const Options *options, Error *error)
{
    if (model->fit_count == 0)
        return FAIL_AT(error, options->operands[0], 0, "the model holds no fit");
    if (!isnan(options->lambda))
        return fit_choice_by_lambda(model, options->lambda, fits, error);
    if (options->fit > model->fit_count)
        return FAIL(error, ERROR_USAGE, "there is no --fit %lld: the model has %d",
                    (long long)options->fit, model->fit_count);
    *fits = options->fit ? (Range){options->fit - 1, options->fit} : (Range){0, model->fit_count};
    return true;
}

bool saved_read_model(Model *model, Range *fits, const Options *options, Arena *arena, Error *error)
{
    Warnings warnings = {.arena = arena};
    bool ok = model_read_leniently(model, options->operands[0], &warnings, arena, error);
    side_report(warnings);
    return ok && saved_choose_fits(model, fits, options, error);
}

static bool read_identity(Inputs *inputs, const Model *model, const Options *options, Arena *arena,
                          Error *error)
{
    int32_t features = model->schema.features;
    if (options->operand_count > 2 || options_first_about_data(options))
        return FAIL(error, ERROR_USAGE,
                    "a model with X = I takes one file of targets, and no options about DATA");
    inputs->samples = (Samples){.rows = features, .features = features};
    ValuesWanted wanted = {VALUES_TARGETS, features, 0, "targets", .per = "features"};
    return side_read_values(&inputs->dataset.targets, options->operands[1], wanted, arena, error);
}

const char *saved_side(const char *given, const char *recorded)
{
    return given || !side_is_column(recorded) ? given : recorded;
}

ReadOptions saved_read_options(const Model *model, bool with_targets, const Options *options)
{
    ReadOptions read = inputs_read_options(options);
    read.schema = &model->schema;
    read.targets_optional = !with_targets;
    read.classes = model->classes.count > 0;
    if (with_targets && !options->weights)
        side_add_column(
            &read, model->weights_file,
            (SideColumn){"weights", .needed = true, .recorded = true, .optional = options->score});
    if (!options->offset)
        side_add_column(&read, model->offset_file,
                        (SideColumn){"offset", .needed = true, .recorded = true});
    if (!options->exposure)
        side_add_column(&read, model->exposure_file,
                        (SideColumn){"exposure", .needed = true, .recorded = true});
    if (!options->strata && (with_targets || options->type == PREDICT_SURVIVAL))
        side_add_column(&read, model->strata_file,
                        (SideColumn){"strata", .needed = true, .recorded = true});
    return read;
}

bool saved_want_used_features(ReadOptions *read, const Model *model, Arena *arena, Error *error)
{
    FeatureList used;
    if (!model_used_features(model, &used, arena, error))
        return false;
    read->wanted = used.feature;
    read->wanted_count = used.count;
    return true;
}

static bool read_data(Inputs *inputs, const Model *model, bool with_targets,
                      const ReadOptions *read, const Options *options, Arena *arena, Error *error)
{
    *inputs = (Inputs){.classes = model->classes, .spec = model->spec};
    report_status("reading %s", options->operands[1]);
    if (!(model->identity ? read_identity(inputs, model, options, arena, error)
                          : inputs_read_operands(inputs, options, 1, read, arena, error)))
        return false;
    inputs->samples.outputs = model->outputs;
    report_status("%s", "");
    report_stats("rows=%d", inputs->samples.rows);
    report_end_of_reading();
    if (!with_targets)
        return true;
    const Values *targets = &inputs->dataset.targets;
    TargetKind kind = loss_for_scoring(&model->spec)->targets;
    if (!inputs_encode_targets(inputs, kind, arena, error))
        return false;
    return inputs->samples.outputs == model->outputs ||
           FAIL_AT(error, targets->file, 0, "there are %d targets or classes, but the model has %d",
                   inputs->samples.outputs, model->outputs);
}

bool saved_read_data(Inputs *inputs, const Model *model, bool with_targets, const Options *options,
                     Arena *arena, Error *error)
{
    ReadOptions read = saved_read_options(model, with_targets, options);
    if (options->score && model->schema.missing != MISSING_DROP && /* which looks at them all */
        !saved_want_used_features(&read, model, arena, error))
        return false;
    return read_data(inputs, model, with_targets, &read, options, arena, error);
}

bool saved_open_data(Inputs *inputs, const Model *model, const Options *options, Arena *arena,
                     Error *error)
{
    ReadOptions read = saved_read_options(model, true, options);
    read.may_stay_on_disk = true;
    return read_data(inputs, model, true, &read, options, arena, error);
}

bool saved_check_factored_options(const Options *options, Error *error)
{
    const char *unused = options_first_about_data(options);
    unused = unused
                 ? unused
                 : options_first_given(options, NAMES("weights", "offset", "exposure", "strata"));
    if (unused)
        return FAIL(error, ERROR_USAGE, "--%s has no effect on a model of 'complete'", unused);
    return options->operand_count == 2 ||
           FAIL(error, ERROR_USAGE,
                "a model of 'complete' takes one Matrix Market file, and no TARGETS");
}

bool saved_check_factored_size(const Model *model, int32_t rows, int32_t columns, bool same,
                               const char *file, Error *error)
{
    Factored size = model->factored;
    return (same ? rows == size.rows && columns == size.columns
                 : rows <= size.rows && columns <= size.columns) ||
           FAIL_AT(error, file, 0, "the matrix is %d x %d, but the model's is %d x %d", rows,
                   columns, size.rows, size.columns);
}

bool saved_refuse_factored(const Model *model, const Options *options, Error *error)
{
    return !model_is_factored(model) || FAIL(error, ERROR_USAGE,
                                             "%s holds the factors of a matrix, which '%s' does "
                                             "not show; 'predict' fills in its cells",
                                             options->operands[0], options->command->name);
}
