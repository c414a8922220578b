#include "cli/files/table.h"

#include "base/scalar.h"

void table_write_cells(Output *output, const double *cells, int count, char end)
{
    for (int i = 0; i < count; i++) {
        output_number(output, cells[i]);
        output_char(output, i + 1 < count ? '\t' : end);
    }
}

void table_write_fit(Output *output, double lambda, const Fit *fit, char end)
{
    const Fit *known =
        fit ? fit : &(Fit){.loss = NAN, .penalty = NAN, .objective = NAN, .gap = NAN};
    const double cells[] = {lambda,           fit ? (double)fit->nonzeros : NAN,
                            known->loss,      known->penalty,
                            known->objective, known->gap};
    table_write_cells(output, cells, COUNT_OF(cells), end);
}

void table_write_fits(Output *output, const Model *model)
{
    output_text(output, TABLE_FIT_HEADING "\n");
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++)
        table_write_fit(output, fit->lambda, fit, '\n');
}
