#include "select/cv/relax.h"

#include "spec/one_vs_rest.h"

/* Exact where both ends are equal, as at a bound. */
static double between(double from, double to, double share)
{
    return share == 1 ? to : from + share * (to - from);
}

bool blend_fits(const Fit *fit, const Fit *refit, double share, int32_t outputs, Fit *blend,
                Arena *arena, Error *error)
{
    *blend = *fit;
    blend->intercept = ALLOC(arena, double, outputs);
    blend->coefficients = ALLOC(arena, Coefficient, fit->nonzeros + refit->nonzeros);
    blend->nonzeros = 0;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t c = 0; c < outputs; c++)
        blend->intercept[c] = between(fit->intercept[c], refit->intercept[c], share);
    const Coefficient *a = fit->coefficients, *a_end = a + fit->nonzeros;
    const Coefficient *b = refit->coefficients, *b_end = b + refit->nonzeros;
    while (a < a_end || b < b_end) {
        int order = a == a_end ? 1 : b == b_end ? -1 : coefficient_order(a, b);
        Coefficient w = order <= 0 ? *a : *b;
        w.value = between(order <= 0 ? a->value : 0, order >= 0 ? b->value : 0, share);
        if (w.value != 0)
            blend->coefficients[blend->nonzeros++] = w;
        a += order <= 0;
        b += order >= 0;
    }
    return true;
}

/* The problem is set up anew, as a refit treats columns unequally that the path has merged. */
static bool add_objective(const Problem *merged, const Fit *part, Fit *sum, Error *error)
{
    SCOPED_ARENA(arena);
    Problem problem;
    if (!problem_init(&problem, &merged->spec, &merged->samples, &arena, error))
        return false;
    double *x = ALLOC(&arena, double, problem.size), *z = ALLOC(&arena, double, problem.predictors);
    if (!arena_ok(&arena, error))
        return false;
    regulariser_set_lambda(&problem.regulariser, part->lambda);
    problem_import(&problem, part, x);
    problem_predict(&problem, x, z);
    sum->loss += loss_value(&problem.loss, z);
    sum->penalty += regulariser_main_value(&problem.regulariser, x);
    sum->objective += problem_objective(&problem, x, z);
    return true;
}

static bool evaluate(const Path *selection, Fit *fit, Error *error)
{
    SCOPED_ARENA(arena);
    fit->loss = fit->penalty = fit->objective = 0;
    for (int32_t c = 0; c < selection->class_count; c++) {
        Fit part = *fit;
        if ((selection->class_count > 1 && !one_vs_rest_fit(fit, c, &part, &arena, error)) ||
            !add_objective(&path_of_class(selection, c)->problem, &part, fit, error))
            return false;
    }
    return true;
}

bool relax_fit(const Path *selection, double share, Fit *fit, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Path path;
    Fit selected = *fit, refit = *fit;
    if (!refit_solve(&path, selection, &refit, &scratch, &scratch, error) ||
        !blend_fits(&selected, &refit, share, selection->samples.outputs, fit, arena, error))
        return false;
    fit->status = fit_is_finished(&refit) ? STATUS_RELAXED : refit.status;
    fit->dual = fit->gap = fit->relative_gap = NAN;
    return evaluate(selection, fit, error);
}
