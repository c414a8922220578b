/* Writing a model file. */
#include "io/model/baseline.h"
#include "io/model/fields.h"
#include "io/model/prepared.h"

static void write_matrix(const Model *model, Output *output)
{
    int64_t entries = 0, k = model->outputs;
    for (int32_t j = 0; j < model->fit_count; j++)
        entries += model->fits[j].nonzeros;
    output_format(output, "%d %lld %lld\n", model->schema.features, (long long)model->fit_count * k,
                  (long long)entries);
    for (int32_t j = 0; j < model->fit_count; j++) {
        const Fit *fit = &model->fits[j];
        for (int64_t e = 0; e < fit->nonzeros; e++) {
            output_integer(output, fit->coefficients[e].feature + INT64_C(1));
            output_char(output, ' ');
            output_integer(output, j * k + fit->coefficients[e].output + 1);
            output_char(output, ' ');
            output_number(output, fit->coefficients[e].value);
            output_char(output, '\n');
        }
    }
}

bool model_write(const Model *model, Output *output, Error *error)
{
    SCOPED_ARENA(arena);
    Header header;
    header_flatten(&header, model);
    prepared_flatten(&header, &arena);
    baseline_flatten(&header, &arena);
    if (!header_join(&header, &arena, error))
        return false;
    output_format(output, "%s\n%% proxfit-model: %d\n", MODEL_BANNER, model_format(model));
    fields_write(&header, output);
    for (int32_t j = 0; j < model->fit_count; j++)
        fit_line_write(model, j, output);
    write_matrix(model, output);
    return true;
}
