#include "cli/files/inputs.h"

#include <string.h>

#include "cli/files/scales.h"
#include "cli/files/side_files.h"
#include "cli/options/table.h"
#include "io/binary/load.h"
#include "io/data/names.h"
#include "io/data/survival.h"
#include "io/parts/parts.h"
#include "loss/one_vs_rest.h"
#include "select/folds.h"
#include "select/metric.h"

ReadOptions inputs_read_options(const Options *options)
{
    ReadOptions read = {.target = options->target,
                        .ignore = options->ignore,
                        .categorical = options->categorical,
                        .features = (int32_t)options->features,
                        .transpose = options->transpose,
                        .classes = predicts_classes(loss_named(options->spec.loss)) ||
                                   classes_are_implied(options),
                        .automatic = options->automatic,
                        .reference = options->reference,
                        .missing = options->missing,
                        .interact = options->interact,
                        .keep = options->keep,
                        .unseen = options->unseen};
    if (options->automatic && !options_given(options, "missing"))
        read.missing = MISSING_IMPUTE;
    side_add_columns(&read, options);
    if (options->header || options->no_header)
        read.header = options->header ? HEADER_PRESENT : HEADER_ABSENT;
    if (options->index_base)
        read.base = strcmp(options->index_base, "0") == 0 ? BASE_ZERO : BASE_ONE;
    if (options->format)
        format_named(options->format, &read.format);
    return read;
}

static bool read_identity(Inputs *inputs, const char *path, Arena *arena, Error *error)
{
    Values *targets = &inputs->dataset.targets;
    if (!side_read_values(targets, path, (ValuesWanted){VALUES_TARGETS, .what = "targets"}, arena,
                          error))
        return false;
    inputs->dataset.file = targets->file;
    inputs->dataset.schema = (Schema){.features = targets->rows, .index_base = 1};
    inputs->samples = (Samples){.rows = targets->rows, .features = targets->rows};
    return true;
}

bool inputs_take_dataset(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    Dataset *dataset = &inputs->dataset;
    inputs->samples = dataset_samples(dataset);
    return (!options->names || names_read(dataset, options->names, arena, error)) &&
           side_check_label_weights(&inputs->samples, dataset->file, error);
}

bool inputs_read_operands(Inputs *inputs, const Options *options, int first,
                          const ReadOptions *read, Arena *arena, Error *error)
{
    Dataset *dataset = &inputs->dataset;
    const char *data = options->operands[first];
    const char *targets = options->operand_count > first + 1 ? options->operands[first + 1] : NULL;
    bool ok = options->listed ? parts_read_all(dataset, data, read, arena, error)
                              : dataset_read(dataset, data, targets, read, arena, error);
    side_report(dataset->warnings);
    return ok && inputs_take_dataset(inputs, options, arena, error);
}

bool inputs_read_dataset(Inputs *inputs, const Options *options, bool targets_optional,
                         Arena *arena, Error *error)
{
    ReadOptions read = inputs_read_options(options);
    read.targets_optional = targets_optional;
    read.may_stay_on_disk =
        options->command->flag & (FOR_FIT | FOR_PATH | FOR_CV | FOR_INFO) && !options->listed;
    return inputs_read_operands(inputs, options, 0, &read, arena, error);
}

bool inputs_load(Inputs *inputs, Arena *arena, Error *error)
{
    if (!dataset_load(&inputs->dataset, arena, error))
        return false;
    inputs->samples.feature = inputs->dataset.feature;
    inputs->samples.disk = NULL;
    return true;
}

Rows inputs_rows(Inputs *inputs)
{
    return (Rows){&inputs->dataset, &inputs->samples, &ALONE, side_read_values, &inputs->strata};
}

bool inputs_read_side(const Inputs *inputs, const char *path, ValuesWanted wanted, Values *values,
                      Arena *arena, Error *error)
{
    Samples samples = inputs->samples;
    Rows rows = {&inputs->dataset, &samples, &ALONE, side_read_values, NULL};
    return side_read_rows(rows, path, wanted, values, arena, error);
}

bool inputs_read_row_files(Rows rows, const Options *options, Arena *arena, Error *error)
{
    return (!options->weights || side_read_weights(rows, options->weights, arena, error)) &&
           (!options->offset || side_read_offset(rows, options->offset, arena, error)) &&
           (!options->exposure || side_read_exposure(rows, options->exposure, arena, error)) &&
           (!options->strata || side_read_strata(rows, options->strata, arena, error));
}

bool inputs_encode_targets(Inputs *inputs, TargetKind kind, Arena *arena, Error *error)
{
    const Values *targets = &inputs->dataset.targets;
    return kind == TARGETS_SURVIVAL && targets->columns > 0
               ? survival_encode(targets, &inputs->samples, arena, error)
               : targets_encode(targets, kind, &inputs->classes, &inputs->samples, arena, error);
}

bool inputs_choose_loss(Inputs *inputs, const Options *options, int32_t labels, int64_t rows,
                        Error *error)
{
    if (!options_leave_loss_open(options))
        return true;
    const char *target = inputs->dataset.schema.target;
    if (labels_are_identifiers(labels, rows) || (labels == rows && rows > 2))
        return FAIL_AT(error, inputs->dataset.file, 0,
                       "the target, '%s', has %d different labels in %lld rows, as identifiers or "
                       "mistyped numbers do; see --target, or give --loss multinomial",
                       excerpt_of(target ? target : "TARGETS").text, labels, (long long)rows);
    if (labels > 0 || classes_are_implied(options))
        inputs->spec.loss = labels > 2 && !options->one_vs_rest ? "multinomial" : "logistic";
    return option_rules_check_with_loss(options, inputs->spec.loss, error);
}

/* Numbers are labels only where an option implies classes. A stray word among numbers makes none,
 * and is refused at its line. */
static bool count_labels(const Values *targets, const Options *options, int32_t *labels,
                         Error *error)
{
    SCOPED_ARENA(arena);
    if (options_leave_loss_open(options) && classes_are_implied(options) && targets->columns == 1)
        return values_ranks(targets, labels, &arena, error);
    bool stray =
        targets->label_count > FEW_CLASSES && 2 * targets_count_words(targets) < targets->rows;
    *labels = targets->labels && !stray ? targets->label_count : 0;
    return true;
}

bool inputs_complete_rows(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    const Values *targets = &inputs->dataset.targets;
    int32_t labels;
    if (!count_labels(targets, options, &labels, error) ||
        !inputs_choose_loss(inputs, options, labels, targets->rows, error) ||
        !classes_choose_one_vs_rest(&inputs->spec, options, targets, error))
        return false;
    const LossKind *loss = loss_for_scoring(&inputs->spec);
    if (targets->columns > 1 && !loss->several_targets)
        return FAIL_AT(error, targets->file, 0, "the %s loss takes one column of targets, not %d",
                       loss->name, targets->columns);
    inputs->spec.intercept &= loss->targets != TARGETS_SURVIVAL;
    return inputs_encode_targets(inputs, loss->targets, arena, error) &&
           inputs_read_row_files(inputs_rows(inputs), options, arena, error) &&
           (loss->targets != TARGETS_SURVIVAL ||
            survival_check_events(&inputs->samples, targets->file, error));
}

bool inputs_read_rows(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    return (options->identity ? read_identity(inputs, options->operands[0], arena, error)
                              : inputs_read_dataset(inputs, options, false, arena, error)) &&
           inputs_complete_rows(inputs, options, arena, error);
}

static bool check_classes_weigh(const Inputs *inputs, const char *weights, Arena *arena,
                                Error *error)
{
    if (!inputs->samples.weights || inputs->classes.count == 0)
        return true;
    double *counts = ALLOC(arena, double, inputs->classes.count);
    if (!counts)
        return FAIL_MEMORY(error);
    folds_count_rows((Folds){.count = 1}, &inputs->samples, loss_for_scoring(&inputs->spec),
                     counts);
    for (int32_t c = 0; c < inputs->classes.count; c++)
        if (counts[c] == 0)
            return FAIL_AT(error, weights, 0, "every row of the class '%s' has the weight 0",
                           excerpt_of(inputs->classes.labels[c]).text);
    return true;
}

static bool weigh_classes(Inputs *inputs, const char *text, Arena *arena, Error *error)
{
    if (!text)
        return true;
    inputs->class_weights =
        classes_find_weights(text, inputs->classes, &inputs->samples, arena, error);
    return inputs->class_weights &&
           classes_weigh_rows(&inputs->samples, inputs->class_weights, arena, error);
}

bool inputs_read(Inputs *inputs, const Options *options, RowReader *read_rows, Arena *arena,
                 Error *error)
{
    *inputs = (Inputs){.spec = options->spec};
    if (!read_rows(inputs, options, arena, error) ||
        (options->positive && !classes_make_positive(&inputs->classes, &inputs->samples,
                                                     options->positive, arena, error)) ||
        !check_classes_weigh(inputs, options->weights ? options->weights : inputs->dataset.file,
                             arena, error) ||
        !weigh_classes(inputs, options->class_weights, arena, error) ||
        !side_read_features(&inputs->spec, options, &inputs->dataset, inputs->samples.outputs,
                            arena, error))
        return false;
    if (options->automatic && inputs->dataset.learnt && !options_given(options, "no-standardize"))
        inputs->spec.standardize = true;
    return true;
}

void inputs_warn_of_scales(const Inputs *inputs, const Options *options)
{
    if (options->command->flag & (FOR_CV | FOR_STABILITY) && !options->adaptive &&
        dataset_is_table(&inputs->dataset) && !inputs->spec.standardize &&
        !options_given(options, "no-standardize"))
        scales_warn_if_unequal(&inputs->dataset);
}
