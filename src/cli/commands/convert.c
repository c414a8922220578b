/* proxfit convert: writes the data in another format. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/files/inputs.h"
#include "cli/options/table.h"
#include "cli/process/report.h"
#include "io/binary/store/write.h"
#include "io/data/dataset_write.h"
#include "io/model/model.h"
#include "io/sort/sorter.h"
#include "io/text/decimal.h"
#include "io/text/number.h"

static bool choose_format(const Options *options, Format *format, Error *error)
{
    if (!options->to || !format_named(options->to, format))
        return FAIL(error, ERROR_USAGE, "convert needs --to libsvm, mtx, csv, tsv or store");
    if (options->keep && *format != FORMAT_STORE)
        return FAIL(error, ERROR_USAGE, "--keep has no effect without --to store");
    return !options->targets_output || *format == FORMAT_MATRIX_MARKET ||
           FAIL(error, ERROR_USAGE, "--targets-output has no effect without --to mtx");
}

/* A label that its number would not stand for, or NULL. A trailing zero, as in 250.10, counts only
 * among labels that repeat as classes do. */
static const char *find_code(const Values *targets)
{
    double value = NAN, last = NAN;
    for (int32_t c = 0; c < targets->label_count; c++, last = value) {
        const char *label = targets->labels[c];
        number_parse(label, &value);
        bool padded = value != rint(value) && label[strlen(label) - 1] == '0' &&
                      2 * (int64_t)targets->label_count <= targets->rows;
        if (padded || value == last || fabs(value) >= 0x1p53 ||
            (label[0] == '0' && is_digit(label[1])))
            return label;
    }
    return NULL;
}

/* Targets are read with their spelling, which only codes need, and LIBSVM cannot hold. */
static void settle_spelling(Values *targets, Format format)
{
    if (!targets->labels || targets_count_words(targets) > 0)
        return;
    const char *code = find_code(targets);
    if (code && format != FORMAT_LIBSVM)
        return;
    if (code)
        report_warning("LIBSVM labels are numbers, so a code such as '%s' loses its spelling",
                       excerpt_of(code).text);
    for (int32_t i = 0; i < targets->rows; i++)
        number_parse(targets->labels[(int32_t)targets->value[i]], &targets->value[i]);
    targets->labels = NULL;
    targets->label_count = 0;
}

/* Refuses, or warns of, targets that the format has no place for. */
static bool check_targets(const Dataset *dataset, Format format, const Options *options,
                          Error *error)
{
    const Values *targets = &dataset->targets;
    if (targets->columns == 0 && (format == FORMAT_LIBSVM || options->targets_output))
        return FAIL(error, ERROR_USAGE, "%s holds no targets; name a TARGETS file after it",
                    dataset->file);
    if (format == FORMAT_LIBSVM && targets->columns > 1)
        return FAIL(error, ERROR_USAGE, "LIBSVM has room for one target, not %d", targets->columns);
    if (format == FORMAT_LIBSVM && targets->labels)
        report_warning("LIBSVM labels are numbers, so the classes are numbered in ascending order: "
                       "'%s' is 0 and '%s' is %d",
                       excerpt_of(targets->labels[0]).text,
                       excerpt_of(targets->labels[targets->label_count - 1]).text,
                       targets->label_count - 1);
    Error stray; /* fit would refuse it */
    if (targets->labels &&
        !targets_check_no_stray_word(targets, (Classes){targets->labels, targets->label_count},
                                     (double)targets_count_words(targets) / targets->rows, &stray))
        report_warning("%s", stray.message);
    if (dataset->weights && format != FORMAT_STORE)
        report_warning("the weights of label:weight in %s are not written", dataset->file);
    if (format == FORMAT_MATRIX_MARKET && targets->columns > 0 && !options->targets_output)
        report_warning("a Matrix Market file holds no targets; --targets-output FILE keeps them");
    return true;
}

static bool take_preparation(ReadOptions *read, Model *model, const Options *options, Arena *arena,
                             Error *error)
{
    const char *own = options_first_given(
        options, NAMES("auto", "categorical", "missing", "interact", "reference", "names"));
    if (own)
        return FAIL(error, ERROR_USAGE, "--model and --%s exclude each other", own);
    if (!model_read(model, options->model, arena, error))
        return false;
    read->schema = &model->schema;
    read->keep_targets = true;
    return !(model->identity || model_is_factored(model)) ||
           FAIL(error, ERROR_USAGE, "%s was not fitted to rows of features, so it prepares none",
                options->model);
}

/* $TMPDIR where it is set, and else beside the output, as /tmp is often small or in memory. */
static const char *temporary_folder(const Output *output, Arena *arena)
{
    const char *folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : output_folder(output, arena);
    return folder ? folder : P_tmpdir;
}

/* The columns of --keep are read as those of @NAME are. */
static bool prepare_store(ReadOptions *read, const Output *output, Arena *arena, Error *error)
{
    if (output_is_terminal(output))
        return FAIL(error, ERROR_USAGE, "a store is binary, and not for a terminal; see -o");
    char *list = read->keep ? arena_join(arena, read->keep, "", "") : NULL;
    read->keep = NULL;
    for (const char *name; (name = strsep(&list, ","));) {
        if (read->side_count == MOST_SIDE_COLUMNS)
            return FAIL(error, ERROR_USAGE, "a store keeps at most %d columns", MOST_SIDE_COLUMNS);
        read->sides[read->side_count++] = (SideColumn){"keep", .name = name};
    }
    return (read->sorter = sorter_new(read->temporary, arena, error));
}

static bool write_data(Dataset *dataset, Format format, const ReadOptions *read, Output *output,
                       Arena *arena, Error *error)
{
    if (format != FORMAT_STORE)
        return dataset_write(dataset, format, output, error);
    Values *targets = &dataset->targets; /* their places serve only for messages */
    arena_release(arena, targets->line);
    arena_release(arena, (void *)targets->file_of_row);
    targets->line = NULL;
    targets->file_of_row = NULL;
    BlockWriter *writer = writer_new(output, NULL, arena, error);
    return writer && store_write(dataset, read, writer, error);
}

bool command_convert(const Options *options, Arena *arena, Error *error)
{
    Format format;
    Output *output, *second = NULL;
    if (!choose_format(options, &format, error) ||
        !(output = output_open(options->output, arena, error)) ||
        (options->targets_output && !(second = output_open(options->targets_output, arena, error))))
        return false;

    Inputs inputs = {0};
    Dataset *dataset = &inputs.dataset;
    ReadOptions read = inputs_read_options(options);
    read.targets_optional = read.classes = true;
    read.may_stay_on_disk = true;
    read.temporary = temporary_folder(output, arena);
    Model model;
    if ((format == FORMAT_STORE && !prepare_store(&read, output, arena, error)) ||
        (options->model && !take_preparation(&read, &model, options, arena, error)) ||
        !inputs_read_operands(&inputs, options, 0, &read, arena, error))
        return false;
    settle_spelling(&dataset->targets, format);
    report_stats("rows=%d", dataset->x.rows);
    report_end_of_reading();

    if (!check_targets(dataset, format, options, error) ||
        !write_data(dataset, format, &read, output, arena, error))
        return false;
    if (second)
        values_write(&dataset->targets, second);
    return output_commit_all((Output *[]){second, output}, 2, "", error);
}
