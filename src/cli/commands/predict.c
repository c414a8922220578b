/* proxfit predict: applies a model to each row, or scores it. */
#include "base/scalar.h"
#include "cli/commands/commands.h"
#include "cli/files/saved_model.h"
#include "cli/files/side_files.h"
#include "cli/files/table.h"
#include "cli/process/report.h"
#include "loss/one_vs_rest.h"
#include "select/metric.h"
#include "select/predictor.h"

/* Rows are predicted in blocks of about this many numbers, however long the path. Larger blocks
 * take more memory; smaller ones visit the columns more often. */
enum { BLOCK_NUMBERS = 1 << 22 };

typedef struct {
    Model model;
    Range fits;
    Inputs inputs;
    EntryList cells; /* the rows of a factored model */
    const LossKind *loss;
    PredictionType type;
    Output *output;
} Prediction;

static bool check_options(const Prediction *p, const Options *options, Error *error)
{
    if (p->type == PREDICT_CLASS && !predicts_classes(p->loss))
        return FAIL(error, ERROR_USAGE,
                    "--type class does not suit the %s loss, which has no classes", p->loss->name);
    if (p->type == PREDICT_RESPONSE && !predicts_response(p->loss))
        return FAIL(error, ERROR_USAGE,
                    "the %s loss gives no probabilities; use --type link or class", p->loss->name);
    if (options->weights && !options->score)
        return FAIL(error, ERROR_USAGE, "--weights has no effect without --score");
    if (p->model.offset_file && !options->offset)
        return FAIL(error, ERROR_USAGE,
                    "the model has an offset; give these rows' with --offset FILE");
    return true;
}

static bool read_cells(Prediction *p, const Options *options, Arena *arena, Error *error)
{
    EntryList *cells = &p->cells;
    if (!saved_check_factored_options(options, error) ||
        !entries_read(cells, options->operands[1], arena, error) ||
        !saved_check_factored_size(&p->model, cells->rows, cells->columns, false, cells->file,
                                   error))
        return false;
    report_end_of_reading();
    p->inputs.samples = (Samples){.rows = cells->count, .outputs = 1, .y = cells->value};
    return !options->score || (cells->value && cells->count > 0) ||
           FAIL_AT(error, cells->file, 0, "the file has no values to score against");
}

/* z for these rows, under the j-th of the chosen fits. */
static void predict_rows(const Prediction *p, int64_t j, Range rows, double *z)
{
    if (!model_is_factored(&p->model)) {
        predictor_rows(&p->inputs.samples, &p->model.fits[p->fits.begin + j], rows, z);
        return;
    }
    for (int64_t i = rows.begin; i < rows.end; i++)
        z[i - rows.begin] = (double)model_cell(&p->model, p->cells.row[i], p->cells.column[i]);
}

static void write_class(const Prediction *p, int32_t class)
{
    NameBuffer buffer;
    if (p->model.outputs == 1 && !p->model.classes.count)
        output_integer(p->output, class ? 1 : -1);
    else
        output_cell(p->output, model_output_name(&p->model, class, &buffer), '\t');
}

/* One row's cells for one fit. */
static void write_cells(const Prediction *p, const double *z)
{
    int32_t k = p->inputs.samples.outputs;
    if (p->type == PREDICT_CLASS) {
        write_class(p, predicted_class(z, k));
        return;
    }
    for (int32_t c = 0; c < k; c++) {
        if (c > 0)
            output_char(p->output, '\t');
        output_number(p->output,
                      p->type == PREDICT_LINK ? z[c] : predicted_response(p->loss, z, k, c));
    }
}

static bool write_rows(const Prediction *p, Arena *arena, Error *error)
{
    const Samples *samples = &p->inputs.samples;
    int64_t fits = p->fits.end - p->fits.begin, k = samples->outputs;
    int64_t block = min_int(max_int(BLOCK_NUMBERS / (fits * k), 1), samples->rows);
    double *z = ALLOC(arena, double, block *fits *k);
    if (!z)
        return FAIL_MEMORY(error);
    for (int64_t begin = 0; begin < samples->rows; begin += block) {
        Range rows = {begin, min_int(begin + block, samples->rows)};
        for (int64_t j = 0; j < fits; j++)
            predict_rows(p, j, rows, z + j * block * k);
        for (int64_t i = 0; i < rows.end - begin; i++)
            for (int64_t j = 0; j < fits; j++) {
                write_cells(p, z + (j * block + i) * k);
                output_char(p->output, j + 1 < fits ? '\t' : '\n');
            }
    }
    return true;
}

static Loss weighted_loss(const Prediction *p, double *v)
{
    const Samples *samples = &p->inputs.samples;
    double total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += v[i] = samples->weights ? samples->weights[i] : 1;
    for (int32_t i = 0; i < samples->rows; i++)
        v[i] /= total;
    return (Loss){p->loss,
                  samples->rows,
                  samples->outputs,
                  samples->y,
                  v,
                  .delta = p->model.spec.delta,
                  .quantile = p->model.spec.quantile};
}

static bool write_scores(const Prediction *p, Arena *arena, Error *error)
{
    const Samples *samples = &p->inputs.samples;
    int64_t fits = p->fits.end - p->fits.begin;
    double *scores = ALLOC(arena, double, METRIC_COUNT *fits); /* a row for each metric */
    double *z = ALLOC(arena, double, (int64_t)samples->rows * samples->outputs);
    double *v = ALLOC(arena, double, samples->rows);
    if (!arena_ok(arena, error))
        return false;
    Predictions predictions = {weighted_loss(p, v), z, arena};
    for (int64_t j = 0; j < fits; j++) {
        predict_rows(p, j, (Range){0, samples->rows}, z);
        for (int m = 0; m < METRIC_COUNT; m++)
            if (METRICS[m].suits(p->loss))
                scores[m * fits + j] = METRICS[m].score(&predictions);
    }
    if (!arena_ok(arena, error))
        return false;
    for (int m = 0; m < METRIC_COUNT; m++)
        if (METRICS[m].suits(p->loss)) {
            output_format(p->output, "%s\t", METRICS[m].name);
            table_write_cells(p->output, scores + m * fits, (int)fits, '\n');
        }
    return true;
}

bool command_predict(const Options *options, Arena *arena, Error *error)
{
    Prediction p = {.type = options->type, .output = output_open(options->output, arena, error)};
    if (!p.output || !saved_read_model(&p.model, &p.fits, options, arena, error))
        return false;
    p.loss = loss_for_scoring(&p.model.spec);
    Samples *samples = &p.inputs.samples;
    return check_options(&p, options, error) &&
           (model_is_factored(&p.model)
                ? read_cells(&p, options, arena, error)
                : saved_read_data(&p.inputs, &p.model, options->score, options, arena, error)) &&
           (!options->weights || side_read_weights(samples, options->weights, arena, error)) &&
           (!options->offset || side_read_offset(samples, options->offset, arena, error)) &&
           (options->score ? write_scores : write_rows)(&p, arena, error) &&
           output_commit(p.output, error);
}
