#include "cli/files/prediction_writer.h"

#include <stdio.h>

#include "io/text/number.h"
#include "io/text/text.h"
#include "select/metric.h"

void prediction_write_kept(const PredictionWriter *writer, const char *const *cells, int32_t count)
{
    for (int32_t k = 0; k < count; k++) {
        output_cell(writer->output, cells[k], '\t');
        output_char(writer->output, '\t');
    }
}

static int32_t cells_of_a_fit(const PredictionWriter *writer)
{
    if (writer->type == PREDICT_SURVIVAL)
        return writer->curves->count;
    return writer->type == PREDICT_CLASS ? 1 : writer->outputs;
}

static void end_cell(const PredictionWriter *writer, int64_t fit, int32_t cell)
{
    bool last = fit + 1 == writer->fits.end && cell + 1 == cells_of_a_fit(writer);
    output_char(writer->output, last ? '\n' : '\t');
}

void prediction_write_headings(const PredictionWriter *writer)
{
    bool several = writer->fits.end - writer->fits.begin > 1;
    for (int64_t j = writer->fits.begin; j < writer->fits.end; j++) {
        for (int32_t c = 0; c < cells_of_a_fit(writer); c++) {
            NameBuffer buffer;
            char heading[TOKEN_LIMIT], fit[NUMBER_SIZE] = "";
            bool named = cells_of_a_fit(writer) > 1;
            if (several)
                snprintf(fit, sizeof fit, "_fit%lld", (long long)j + 1);
            if (writer->type == PREDICT_SURVIVAL)
                snprintf(heading, sizeof heading, "survival%s_%s", fit,
                         number_text(writer->curves->time[c]).text);
            else
                snprintf(heading, sizeof heading, "prediction%s%s%s", fit, named ? "_" : "",
                         named ? model_output_name(writer->model, c, &buffer) : "");
            output_cell(writer->output, heading, '\t');
            end_cell(writer, j, c);
        }
    }
}

static void write_class(const PredictionWriter *writer, const double *z)
{
    const Model *model = writer->model;
    int32_t k = writer->outputs;
    int32_t class = writer->threshold == 0
                        ? predicted_class(z, k)
                        : predicted_response(writer->loss, z, k, k - 1) > writer->threshold;
    NameBuffer buffer;
    if (k == 1 && !model->classes.count)
        output_integer(writer->output, class ? 1 : -1);
    else
        output_cell(writer->output, model_output_name(model, class, &buffer), '\t');
}

static void write_cell(const PredictionWriter *writer, int32_t fit, const double *z, int32_t c)
{
    if (writer->type == PREDICT_CLASS)
        write_class(writer, z);
    else if (writer->type == PREDICT_SURVIVAL)
        output_number(writer->output, survival_curves_at(writer->curves, fit, c, z[0]));
    else if (writer->type == PREDICT_LINK)
        output_number(writer->output, z[c]);
    else
        output_number(writer->output, predicted_response(writer->loss, z, writer->outputs, c));
}

void prediction_write_row(const PredictionWriter *writer, const double *z, int64_t stride)
{
    for (int64_t j = writer->fits.begin; j < writer->fits.end; j++) {
        for (int32_t c = 0; c < cells_of_a_fit(writer); c++) {
            if (z)
                write_cell(writer, (int32_t)j, z + (j - writer->fits.begin) * stride, c);
            else
                output_text(writer->output, "NA");
            end_cell(writer, j, c);
        }
    }
}
