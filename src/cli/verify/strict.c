#include "cli/verify/strict.h"

#include "base/scalar.h"
#include "cli/options/table.h"
#include "io/data/fingerprint.h"

/* The most that --strict takes from a model's header. */
static const double STRICT_TOLERANCE = 1e-6;

double verify_tolerance(const Options *options, const Model *model)
{
    if (options_given(options, "tol"))
        return options->settings.tolerance;
    return options->strict ? min_real(STRICT_TOLERANCE, model->tolerance) : model->tolerance;
}

static bool check_model(const Model *model, uint64_t fingerprint, Error *error)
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

static bool check_findings(const Model *model, const Finding *findings, double tolerance,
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

bool verification_check_strictly(const Verification *v, Error *error)
{
    uint64_t fingerprint = 0;
    if (model_is_factored(&v->model))
        fingerprint = fingerprint_entries(&v->matrix);
    else if (!fingerprint_dataset(&v->inputs.dataset, &v->inputs.samples, &fingerprint, error))
        return false;
    if (check_model(&v->model, fingerprint, error) &&
        check_findings(&v->model, v->findings, v->tolerance, error))
        return true;
    error_prefix(error, "%s", v->options->operands[0]);
    return false;
}
