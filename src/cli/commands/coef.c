/* proxfit coef: lists a model's non-zero coefficients. */
#include "cli/commands/commands.h"
#include "cli/files/saved_model.h"
#include "cli/process/report.h"
#include "io/model/deviations.h"

static void write_heading(Output *output, const Model *model, bool several_fits)
{
    output_text(output, several_fits ? "fit\tlambda\t" : "");
    output_text(output, "feature\tname\t");
    if (model->outputs > 1)
        output_text(output, model->classes.count ? "class\t" : "target\t");
    output_text(output, "coefficient\tstandardized\n");
}

/* The intercept is listed as the feature before the first. */
static void write_row(Output *output, const Model *model, bool several_fits, int64_t j,
                      Coefficient coefficient)
{
    NameBuffer buffer;
    if (several_fits) {
        output_format(output, "%lld\t", (long long)j + 1);
        output_number(output, model->fits[j].lambda);
        output_char(output, '\t');
    }
    output_integer(output, coefficient.feature + 1);
    output_char(output, '\t');
    output_cell(output,
                coefficient.feature < 0 ? "(intercept)"
                                        : model_feature_name(model, coefficient.feature, &buffer),
                '\t');
    output_char(output, '\t');
    if (model->outputs > 1) {
        output_cell(output, model_output_name(model, coefficient.output, &buffer), '\t');
        output_char(output, '\t');
    }
    output_number(output, coefficient.value);
    output_char(output, '\t');
    output_number(output, coefficient.feature < 0 ? NAN : model_standardized(model, coefficient));
    output_char(output, '\n');
}

bool command_coef(const Options *options, Arena *arena, Error *error)
{
    Model model;
    Range fits;
    Output *output = output_open(options->output, arena, error);
    if (!output || !saved_read_model(&model, &fits, options, arena, error) ||
        !saved_refuse_factored(&model, options, error))
        return false;
    report_end_of_reading();
    bool several = fits.end - fits.begin > 1;
    write_heading(output, &model, several);
    for (int64_t j = fits.begin; j < fits.end; j++) {
        const Fit *fit = &model.fits[j];
        for (int32_t c = 0; c < model.outputs && model.spec.intercept; c++)
            write_row(output, &model, several, j, (Coefficient){-1, c, fit->intercept[c]});
        for (int64_t e = 0; e < fit->nonzeros; e++)
            write_row(output, &model, several, j, fit->coefficients[e]);
    }
    return output_commit(output, error);
}
