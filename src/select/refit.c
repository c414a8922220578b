#include "select/refit.h"

static bool restrict_to_support(Spec *spec, const Fit *fit, Arena *arena, Error *error)
{
    int32_t *support = ALLOC(arena, int32_t, fit->nonzeros), count = 0;
    if (!support)
        return FAIL_MEMORY(error);
    for (int64_t i = 0; i < fit->nonzeros; i++)
        if (count == 0 || support[count - 1] != fit->coefficients[i].feature)
            support[count++] = fit->coefficients[i].feature;
    *spec = spec_refit(spec, support, count);
    return true;
}

bool refit_solve(Path *refit, const Path *selection, Fit *fit, Arena *results, Arena *work,
                 Error *error)
{
    const Fit selected = *fit;
    Spec spec = selection->problem.spec;
    if (!restrict_to_support(&spec, &selected, results, error) ||
        !path_init(refit, &spec, &selection->problem.samples, &selection->settings, work, error))
        return false;
    path_start_from(refit, &selected);
    if (!path_solve(refit, (Grid){&(double){0}, 1}, fit, results, error)) {
        if (error->kind == ERROR_NO_SOLUTION)
            error_prefix(error, "the refit at lambda %g, on %d of the features", selected.lambda,
                         spec.support_count);
        return false;
    }
    fit->lambda = selected.lambda;
    if (!fit_is_finished(&selected))
        fit->status = selected.status;
    return true;
}
