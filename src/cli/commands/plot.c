/* proxfit plot: picks the picture that suits the files, and draws it. */
#include <strings.h>

#include "cli/commands/commands.h"
#include "cli/files/saved_model.h"
#include "cli/process/report.h"
#include "plot/plot.h"

static bool refuse_options(const Options *options, const char *kind, const char *const *unused,
                           Error *error)
{
    const char *given = options_first_given(options, unused);
    return !given || FAIL(error, ERROR_USAGE, "--%s has no effect on a plot of %s", given, kind);
}

static bool plot_fit(Output *output, const Model *model, const Fit *fit, const Options *options,
                     Error *error)
{
    const Spec *shaped = options->spec.shape_rows ? &options->spec : &model->spec;
    int32_t rows = shaped->shape_rows, columns = shaped->shape_columns;
    if (rows && (int64_t)rows * columns != model->schema.features)
        return FAIL(error, ERROR_USAGE, "--shape %dx%d does not match the model's %d features",
                    rows, columns, model->schema.features);
    if (rows)
        return plot_image(output, model, fit, rows, columns, error);
    return (plot_suits_signal(model, fit) ? plot_signal : plot_effects)(output, model, fit, error);
}

static bool plot_model(Output *output, Lines *lines, const Options *options, Arena *arena,
                       Error *error)
{
    Model model;
    Range fits;
    if (!refuse_options(options, "a model", NAMES("pareto", "measure", "against"), error) ||
        !model_read_lines(&model, lines, arena, error) ||
        !saved_refuse_factored(&model, options, error) ||
        !saved_choose_fits(&model, &fits, options, error))
        return false;
    report_end_of_reading();
    if (fits.end - fits.begin == 1)
        return plot_fit(output, &model, &model.fits[fits.begin], options, error);
    if (options->spec.shape_rows)
        return FAIL(error, ERROR_USAGE, "an image shows one fit; choose it with --fit or --lambda");
    return plot_path(output, &model, error);
}

static bool plot_frequencies(Output *output, Lines *lines, const Options *options, Arena *arena,
                             Error *error)
{
    Frequencies table;
    if (!refuse_options(options, "frequencies",
                        NAMES("fit", "lambda", "shape", "pareto", "measure", "against"), error) ||
        !frequencies_read(&table, lines, arena, error))
        return false;
    report_end_of_reading();
    plot_stability(output, &table);
    return true;
}

static bool has_columns(const NumberTable *table, const char *const *names, Error *error)
{
    for (; *names; names++)
        if (!number_table_column(table, *names))
            return FAIL_AT(error, table->file, 1,
                           "not a model, and as a table or trace it lacks the column '%s'", *names);
    return true;
}

static bool plot_table(Output *output, const NumberTable *table, const Options *options,
                       Error *error)
{
    bool validated = number_table_column(table, "cv_mean") && !options->pareto;
    if (!has_columns(table,
                     validated ? NAMES("lambda", "cv_se") : NAMES("lambda", "loss", "penalty"),
                     error) ||
        !refuse_options(options, "a table", NAMES("fit", "lambda", "shape", "measure", "against"),
                        error))
        return false;
    (validated ? plot_validation : plot_pareto)(output, table);
    return true;
}

static bool has_numbers(const NumberTable *trace, const char *name)
{
    const double *values = number_table_column(trace, name);
    for (int64_t i = 0; values && i < trace->rows; i++)
        if (isfinite(values[i]))
            return true;
    return false;
}

static bool compare_traces(Output *output, const NumberTable *traces, int count,
                           const Options *options, Error *error)
{
    const char *x = options->against ? options->against : "iteration", *y = options->measure;
    for (int t = 0; t < count && !y; t++)
        y = has_numbers(&traces[t], "gap") ? NULL : "objective";
    y = y ? y : "gap";
    for (int t = 0; t < count; t++) {
        if (!has_columns(&traces[t], NAMES("iteration", x, y), error))
            return false;
        if (!has_numbers(&traces[t], y))
            return FAIL_AT(error, traces[t].file, 0, "the trace records no %s", y);
    }
    return refuse_options(options, "traces", NAMES("fit", "lambda", "shape", "pareto"), error) &&
           plot_traces(output, traces, count, x, y, error);
}

/* The header of every table and trace has one of these two words. */
static bool starts_a_table(const char *text)
{
    size_t length = strcspn(text, "\n");
    return memmem(text, length, "lambda", strlen("lambda")) ||
           memmem(text, length, "iteration", strlen("iteration"));
}

static bool plot_files(Output *output, const Options *options, Arena *arena, Error *error)
{
    enum { FIRST_LINE = 1 << 12 };
    int count = options->operand_count;
    NumberTable *tables = ALLOC(arena, NumberTable, count);
    if (!tables)
        return FAIL_MEMORY(error);
    for (int f = 0; f < count; f++) {
        Stream *stream = stream_open(options->operands[f], arena, error);
        const char *start = stream ? stream_peek(stream, FIRST_LINE, error) : NULL;
        if (!start)
            return false;
        if (!*start)
            return FAIL_AT(error, stream_name(stream), 1, "the file is empty");
        bool is_model = *start == '%';
        bool is_stability = strncmp(start, FREQUENCIES_HEADER, strlen(FREQUENCIES_HEADER)) == 0;
        bool is_table = !is_model && !is_stability;
        if (is_table && !starts_a_table(start))
            return FAIL_AT(error, stream_name(stream), 1,
                           "not a model, nor what 'stability', --table or --trace writes");
        Lines lines;
        lines_attach(&lines, stream, arena);
        if (!is_table && count == 1)
            return (is_model ? plot_model : plot_frequencies)(output, &lines, options, arena,
                                                              error);
        if (is_table && !number_table_read(&tables[f], &lines, arena, error))
            return false;
        if (count > 1 && (!is_table || !number_table_column(&tables[f], "iteration")))
            return FAIL(error, ERROR_USAGE, "only traces can share a plot, and %s is not one",
                        lines.name);
    }
    report_end_of_reading();
    return number_table_column(tables, "iteration")
               ? compare_traces(output, tables, count, options, error)
               : plot_table(output, tables, options, error);
}

static void warn_of_other_format(const char *path)
{
    const char *ending = path ? strrchr(path, '.') : NULL;
    const char *const *other =
        NAMES(".png", ".pdf", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".webp", ".eps", ".ps");
    for (; ending && *other; other++)
        if (strcasecmp(ending, *other) == 0)
            report_warning("%s holds SVG, the only format that plot writes; name it .svg, and "
                           "convert it with a program such as rsvg-convert",
                           path);
}

bool command_plot(const Options *options, Arena *arena, Error *error)
{
    Output *output = output_open(options->output, arena, error);
    if (!output || !plot_files(output, options, arena, error) || !output_commit(output, error))
        return false;
    warn_of_other_format(options->output);
    return true;
}
