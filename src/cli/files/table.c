#include "cli/files/table.h"

#include "base/scalar.h"

void table_write_cells(Output *output, const double *cells, int count, char end)
{
    for (int i = 0; i < count; i++) {
        output_number(output, cells[i]);
        output_char(output, i + 1 < count ? '\t' : end);
    }
}

void table_write_fits(Output *output, const Model *model, const Curve *curve)
{
    enum { CURVE_COLUMNS = 5 };
    output_text(output, "lambda\tnonzeros\tloss\tpenalty\tobjective\tgap");
    if (curve) /* the last heading names the metric, so that every cell stays a number */
        output_format(output, "\tcv_mean\tcv_se\tis_min\tis_1se\tcv_%s", curve->metric->name);
    output_char(output, '\n');
    for (int32_t k = 0; k < model->fit_count; k++) {
        const Fit *fit = &model->fits[k];
        const double cells[] = {fit->lambda,
                                (double)fit->nonzeros,
                                fit->loss,
                                fit->penalty,
                                fit->objective,
                                fit->gap,
                                curve ? curve->mean[k] : NAN,
                                curve ? curve->error[k] : NAN,
                                curve && k == curve->best,
                                curve && k == curve->one_se,
                                curve ? curve->mean[k] : NAN};
        table_write_cells(output, cells, COUNT_OF(cells) - (curve ? 0 : CURVE_COLUMNS), '\n');
    }
}
