#include "cli/commands/verify_claims.h"

#include "base/scalar.h"
#include "cli/files/table.h"
#include "cli/options/table.h"
#include "cli/process/report.h"

/* The most that --strict takes from a model's header. */
static const double STRICT_TOLERANCE = 1e-6;

double verify_tolerance(const Options *options, const Model *model)
{
    if (options_given(options, "tol"))
        return options->settings.tolerance;
    return options->strict ? min_real(STRICT_TOLERANCE, model->tolerance) : model->tolerance;
}

bool strict_check_model(const Model *model, uint64_t fingerprint, Error *error)
{
    if (!model->fingerprint)
        return REJECT(error, "--strict: the model has no fingerprint of its data; fit it again");
    if (model->fingerprint != fingerprint)
        return REJECT(error, "--strict: the data, weights or offset are not those that the model "
                             "was fitted on");
    for (int32_t k = 0; model->grid && k < model->grid_count; k++)
        if (k >= model->fit_count || !model_same_lambda(model->fits[k].lambda, model->grid[k]))
            return REJECT(error, "--strict: the model has no fit at its grid's lambda %g%s",
                          model->grid[k], model->shards ? "; merge the shards first" : "");
    return (model->fit_count > 0 && !model->unfinished) ||
           REJECT(error, "--strict: the model is unfinished");
}

bool strict_check_findings(const Model *model, const Finding *findings, double tolerance,
                           Error *error)
{
    for (int32_t j = 0; j < model->fit_count; j++) {
        if (findings[j].verdict == VERDICT_STATIONARY)
            return REJECT(error, "--strict: fit %d is not convex, so no optimum is proved", j + 1);
        if (findings[j].verdict != VERDICT_OPTIMAL)
            return REJECT(error, "--strict: fit %d is not proved to the tolerance %g", j + 1,
                          tolerance);
        if (findings[j].proof != PROOF_RIGOROUS)
            return REJECT(error, "--strict: fit %d is optimal only up to allowances for rounding",
                          j + 1);
    }
    return true;
}

typedef struct {
    const Model *model;
    Output *output;
    int32_t fit;
} SupportTable;

static void write_row(void *context, const SupportRow *row)
{
    static const char *const claims[] = {[CLAIM_ZERO] = "zero",
                                         [CLAIM_NONZERO] = "nonzero",
                                         [CLAIM_TIED] = "tied",
                                         [CLAIM_UNDECIDED] = "undecided"};
    const SupportTable *table = context;
    Output *output = table->output;
    NameBuffer buffer;
    output_integer(output, table->fit + 1);
    output_char(output, '\t');
    output_integer(output, row->fitted.feature + INT64_C(1));
    output_char(output, '\t');
    output_cell(output, model_feature_name(table->model, row->fitted.feature, &buffer), '\t');
    output_char(output, '\t');
    const double cells[] = {row->fitted.value, row->lower, row->upper};
    table_write_cells(output, cells, COUNT_OF(cells), '\t');
    output_text(output, claims[row->claim]);
    if (table->model->outputs > 1) {
        output_char(output, '\t');
        output_cell(output, model_output_name(table->model, row->fitted.output, &buffer), '\t');
    }
    output_char(output, '\n');
}

bool support_write(Batch *batch, const Model *model, Output *output, Error *error)
{
    output_format(output, "fit\tfeature\tname\tcoefficient\tlower\tupper\tclaim%s\n",
                  model->outputs == 1    ? ""
                  : model->classes.count ? "\tclass"
                                         : "\ttarget");
    bool covered = true, all_covered = true;
    for (SupportTable table = {model, output, 0}; table.fit < model->fit_count; table.fit++) {
        if (model->fit_count > 1)
            report_status("the support of fit %d of %d", table.fit + 1, model->fit_count);
        if (!batch_verify_support(batch, table.fit, write_row, &table, &covered, error))
            return false;
        all_covered = all_covered && covered;
    }
    report_status("%s", "");
    if (!all_covered)
        report_warning("--support decides features only for a smooth loss under l1, the elastic "
                       "net, a ridge or no penalty, without --refit, the simplex, a ball, "
                       "linear constraints or --loss cox");
    return true;
}
