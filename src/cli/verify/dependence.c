#include "cli/verify/dependence.h"

#include "problem/dependent.h"

/* The solver's side searches for the evidence, and the checker judges it. */
static bool check_left_out(Checker *checker, int32_t j, const Problem *problem, Error *error)
{
    Dependent left_out = problem->spec.dependent;
    if (left_out.count == 0)
        return true;
    SCOPED_ARENA(arena);
    DependentSearch search;
    Coefficient *terms = ALLOC(&arena, Coefficient, problem->design.columns);
    if (!arena_ok(&arena, error) || !dependent_search_init(&search, problem, &arena, error))
        return false;
    for (int32_t i = 0, count; i < left_out.count; i++)
        if (!dependent_search(&search, left_out.feature[i], terms, &count, error) ||
            !verify_dependent(checker, j, left_out.feature[i], terms, count, error))
            return false;
    return true;
}

/* Whether fit j has the same free features as the one before, and leaves out the same. */
static bool repeats_free_features(const Model *model, int32_t j)
{
    if (j == 0 || model->supports)
        return false;
    const Fit *fit = &model->fits[j], *before = fit - 1;
    int32_t count = fit->dependent.count;
    return (fit->lambda > 0) == (before->lambda > 0) && count == before->dependent.count &&
           (count == 0 || memcmp(fit->dependent.feature, before->dependent.feature,
                                 (size_t)count * sizeof(int32_t)) == 0);
}

static bool has_bounds(const Spec *spec)
{
    return spec->lower.each || spec->upper.each || isfinite(spec->lower.all) ||
           isfinite(spec->upper.all) || spec->linear.matrix;
}

/* Checks what fit j leaves out as dependent, and notes in it what else is. */
static bool find_dependence(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                            Error *error)
{
    Fit *fit = &v->model.fits[j];
    Spec spec = model_fit_spec(v->classes ? &v->classes->model : &v->model, j);
    if (v->last_was_searched && !has_bounds(&spec) && repeats_free_features(&v->model, j)) {
        fit->doubtful = fit[-1].doubtful;
        return true;
    }
    Checker *checker = verifier_checker(v->verifier, error);
    if (!checker)
        return false;
    if (spec.dependent.count == 0 && !verify_has_unpenalised(checker, j))
        return true;
    SCOPED_ARENA(scratch);
    Problem problem;
    if (!problem_init(&problem, &spec, v->classes ? &v->classes->samples : &v->samples, &scratch,
                      error))
        return false;
    regulariser_set_lambda(&problem.regulariser, fit->lambda);
    if (!check_left_out(checker, j, &problem, error))
        return false;
    const double *u = claim && !v->classes && problem_is_convex(&problem) ? claim->proof.u : NULL;
    return dependent_may_be_bounded(&problem)
               ? dependent_find_bounded(&problem, fit, u, &fit->doubtful, arena, error)
               : dependent_find(&problem, &fit->doubtful, arena, error);
}

/* A rigorous bound holds however dependent the columns are. A rounded one does not. */
bool verification_check_dependence(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                                   Error *error)
{
    Finding *finding = &v->findings[j];
    const Fit *fit = &v->model.fits[j];
    bool search = finding->proof != PROOF_RIGOROUS || finding->verdict != VERDICT_OPTIMAL ||
                  fit->dependent.count > 0;
    if (search && !find_dependence(v, j, claim, arena, error))
        return false;
    v->last_was_searched = search;
    if (finding->proof == PROOF_ROUNDED && (fit->doubtful.count > 0 || fit->doubtful.undecided))
        *finding = finding_ill_conditioned(finding->objective);
    return true;
}
