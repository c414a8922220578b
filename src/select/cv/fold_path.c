#include "select/cv/fold_path.h"

#include "base/scalar.h"

/* A fold only has to rank the lambdas. The standard error is about 1 / sqrt(rows) of the score, and
 * a gap of e times the objective moves the score by at most about sqrt(e) of itself, and as a rule
 * by far less. So e is this share of 1 / rows, up to the loosest. */
static const double GAP_SHARE = 0.1, LOOSEST = 1e-4;

/* The objective counts for at most this many times what the fit explains, as one gross outlier can
 * make up nearly all of it. */
static const double MOST_GAINS = 100;

static bool open_path(FoldPath *fold, Error *error)
{
    const Request *request = fold->request;
    Arena *arena = &fold->state;
    fold->path = ALLOC(arena, Path, 1);
    if (!arena_ok(arena, error) ||
        !holdout_init(&fold->holdout, &request->spec, request->samples, fold->folds, fold->fold,
                      arena, error) ||
        !path_init(fold->path, &request->spec, &fold->holdout.training, request->settings, arena,
                   error))
        return false;
    fold->weight = fold->holdout.weight;
    if (fold->last.intercept)
        path_start_from(fold->path, &fold->last);
    return true;
}

/* Not for a refit, whose score jumps with the support, nor where no gap bounds the error. */
static void loosen_tolerance(const FoldPath *fold)
{
    const Request *request = fold->request;
    const Problem *problem = &fold->path->problem;
    StopRule stop = request->settings->stop;
    if (request->tolerance_given || request->refit || !problem_is_convex(problem) ||
        (stop != STOP_DEFAULT && stop != STOP_GAP) || !fold->last.intercept ||
        !(problem->null_objective > 0))
        return;
    double null = problem->null_objective;
    double scale =
        min_real(min_real(fold->last.objective, null), MOST_GAINS * (null - fold->last.loss));
    double tolerance = scale / null * min_real(GAP_SHARE / problem->design.total_rows, LOOSEST);
    solver_set_tolerance(fold->path->solver, max_real(tolerance, request->settings->tolerance));
}

static bool score_fit(FoldPath *fold, const Fit *fit, FoldScore *score, Error *error)
{
    if (!fit_is_finished(fit) && settings_must_stop(fold->request->settings))
        return true;
    score->outcome = fit_is_finished(fit) ? FOLD_SCORED : FOLD_UNCONVERGED;
    if (!holdout_predict(&fold->holdout, fit, error))
        return false;
    score->score = holdout_score(&fold->holdout, fold->metric);
    score->loss =
        fold->metric->stepwise ? holdout_score(&fold->holdout, metric_named("loss")) : NAN;
    return arena_ok(&fold->state, error);
}

bool fold_path_step(FoldPath *fold, Grid upcoming, FoldScore *score, Error *error)
{
    const Settings *settings = fold->request->settings;
    *score = (FoldScore){.outcome = FOLD_STOPPED};
    if (settings_must_stop(settings))
        return true;
    if (!fold->path && !open_path(fold, error))
        return false;
    loosen_tolerance(fold);
    arena_free(&fold->results);
    if (!path_solve(fold->path, upcoming, &fold->last, &fold->results, error))
        return false;
    if (!fold->request->refit)
        return score_fit(fold, &fold->last, score, error);
    if (settings_must_stop(settings))
        return true;
    SCOPED_ARENA(scratch);
    Path refit;
    Fit fit = fold->last;
    if (refit_solve(&refit, fold->path, &fit, &scratch, &scratch, error))
        return score_fit(fold, &fit, score, error);
    score->outcome = FOLD_UNBOUNDED;
    return error->kind == ERROR_NO_SOLUTION;
}

void fold_path_close(FoldPath *fold)
{
    arena_free(&fold->state);
    fold->path = NULL;
}

void fold_path_free(FoldPath *fold)
{
    fold_path_close(fold);
    arena_free(&fold->results);
    fold->last = (Fit){0};
}
