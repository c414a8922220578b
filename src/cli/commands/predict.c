/* proxfit predict: applies a model to each row, or scores it. */
#include "base/scalar.h"
#include "cli/commands/commands.h"
#include "cli/commands/serve.h"
#include "cli/files/saved_model.h"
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
    if (p->type == PREDICT_SURVIVAL && p->model.identity && p->model.strata_file)
        return FAIL(error, ERROR_USAGE, "--type survival cannot take X = I together with strata");
    if (options->weights && !options->score)
        return FAIL(error, ERROR_USAGE, "--weights has no effect without --score");
    if (p->model.offset_file && !saved_side(options->offset, p->model.offset_file))
        return FAIL(error, ERROR_USAGE,
                    "the model has an offset; give these rows' with --offset FILE");
    if (p->model.exposure_file && !saved_side(options->exposure, p->model.exposure_file))
        return FAIL(error, ERROR_USAGE,
                    "the model has an exposure; give these rows' with --exposure FILE");
    if (options->threshold > 0 && p->type != PREDICT_CLASS)
        return FAIL(error, ERROR_USAGE, "--threshold has no effect without --type class");
    if (options->threshold > 0 && (p->model.outputs > 2 || !predicts_response(p->loss)))
        return FAIL(error, ERROR_USAGE, "--threshold needs the probability of one of two classes");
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

/* For the models whose rows cannot be streamed. */
static bool write_rows(const Prediction *p, const PredictionWriter *writer, Arena *arena,
                       Error *error)
{
    const Samples *samples = &p->inputs.samples;
    int64_t fits = p->fits.end - p->fits.begin, k = samples->outputs;
    int64_t block = min_int(max_int(BLOCK_NUMBERS / (fits * k), 1), samples->rows);
    double *z = ALLOC(arena, double, (block * fits * k));
    if (!z)
        return FAIL_MEMORY(error);
    for (int64_t begin = 0; begin < samples->rows; begin += block) {
        Range rows = {begin, min_int(begin + block, samples->rows)};
        for (int64_t j = 0; j < fits; j++)
            predict_rows(p, j, rows, z + j * block * k);
        for (int64_t i = 0; i < rows.end - begin; i++)
            prediction_write_row(writer, z + i * k, block * k);
    }
    return true;
}

static Loss weighted_loss(const Prediction *p, double *v)
{
    const Samples *samples = &p->inputs.samples;
    samples_normalise_weights(samples, v);
    return (Loss){p->loss,
                  samples->rows,
                  samples->outputs,
                  samples->y,
                  v,
                  .power = p->model.spec.power,
                  .theta = p->model.spec.theta,
                  .delta = p->model.spec.delta,
                  .quantile = p->model.spec.quantile};
}

static bool write_scores(const Prediction *p, Arena *arena, Error *error)
{
    const Samples *samples = &p->inputs.samples;
    int64_t fits = p->fits.end - p->fits.begin;
    double *scores = ALLOC(arena, double, (METRIC_COUNT * fits)); /* a row for each metric */
    double *z = ALLOC(arena, double, (int64_t)samples->rows * samples->outputs);
    double *v = ALLOC(arena, double, samples->rows);
    if (!arena_ok(arena, error))
        return false;
    Predictions predictions = {weighted_loss(p, v), z, arena};
    if (!loss_couple(&predictions.loss, &p->model.spec, samples, arena, error))
        return false;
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

/* A model's column of weights counts in a score where the table has it. */
static bool read_whole(Prediction *p, const Options *options, Arena *arena, Error *error)
{
    const Model *model = &p->model;
    if (model_is_factored(model))
        return read_cells(p, options, arena, error);
    if (!saved_read_data(&p->inputs, model, options->score, options, arena, error))
        return false;
    Options sides = {.weights = saved_side(options->weights, model->weights_file),
                     .offset = saved_side(options->offset, model->offset_file),
                     .exposure = saved_side(options->exposure, model->exposure_file)};
    if (sides.weights && !options->weights && !side_find_column(&p->inputs.dataset, sides.weights))
        sides.weights = NULL;
    sides.strata = options->score ? saved_side(options->strata, model->strata_file) : NULL;
    return inputs_read_row_files(inputs_rows(&p->inputs), &sides, arena, error);
}

bool command_predict(const Options *options, Arena *arena, Error *error)
{
    Prediction p = {.type = options->type, .output = output_open(options->output, arena, error)};
    if (!p.output || !saved_read_model(&p.model, &p.fits, options, arena, error))
        return false;
    p.loss = loss_for_scoring(&p.model.spec);
    SurvivalCurves curves;
    if (!check_options(&p, options, error) ||
        !survival_curves_init(&curves, &p.model, options, arena, error))
        return false;
    int32_t outputs = model_is_factored(&p.model) ? 1 : p.model.outputs;
    PredictionWriter writer = {&p.model,           p.fits,   outputs, p.loss, p.type,
                               options->threshold, p.output, &curves};
    bool ok;
    if (options->score)
        ok = read_whole(&p, options, arena, error) && write_scores(&p, arena, error);
    else if (model_is_factored(&p.model) || p.model.identity)
        ok = read_whole(&p, options, arena, error) && write_rows(&p, &writer, arena, error);
    else
        ok = serve_rows(&writer, options, arena, error);
    return ok && output_commit(p.output, error);
}
