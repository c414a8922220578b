#include "select/cv/fold_path.h"

#include "base/scalar.h"
#include "select/adaptive.h"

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
    Spec spec;
    fold->path = ALLOC(arena, Path, 1);
    if (!arena_ok(arena, error) || !holdout_init(&fold->holdout, &request->spec, fold->samples,
                                                 fold->folds, fold->fold, arena, error))
        return false;
    fold->weight = fold->holdout.weight;
    if (fold->ahead && !request->refit && !fold->relax) /* nothing is left to solve */
        return true;
    if (!adaptive_spec_for(request, &fold->holdout.training, &spec, arena, error) ||
        !path_init(fold->path, &spec, &fold->holdout.training, request->settings, arena, error))
        return false;
    if (fold->last.intercept)
        path_start_from(fold->path, &fold->last);
    return true;
}

/* Not for a refit, whose score jumps with the support, nor where no gap bounds the error. */
static void loosen_tolerance(const void *context, Path *path, const Fit *last)
{
    const FoldPath *fold = context;
    const Request *request = fold->request;
    const Problem *problem = &path->problem;
    StopRule stop = request->settings->stop;
    if (request->tolerance_given || request->refit || fold->relax || !problem_is_convex(problem) ||
        (stop != STOP_DEFAULT && stop != STOP_GAP) || !last->intercept ||
        !(problem->null_objective > 0))
        return;
    double null = 0;
    for (int32_t c = 0; c < path->class_count; c++)
        null += path_of_class(path, c)->problem.null_objective;
    double scale = min_real(min_real(last->objective, null), MOST_GAINS * (null - last->loss));
    double tolerance = scale / null * min_real(GAP_SHARE / problem->design.total_rows, LOOSEST);
    for (int32_t c = 0; c < path->class_count; c++)
        solver_set_tolerance(path_of_class(path, c)->solver,
                             max_real(tolerance, request->settings->tolerance));
}

void fold_path_look_ahead(FoldPath *fold, Lookahead *ahead)
{
    fold->ahead = ahead;
    *ahead = (Lookahead){fold->folds, fold->fold, .max_nonzeros = -1, .prepare = loosen_tolerance,
                         .context = fold};
}

static bool solve_next(FoldPath *fold, Grid upcoming, Error *error)
{
    if (!fold->ahead)
        loosen_tolerance(fold, fold->path, &fold->last);
    arena_free(&fold->results);
    if (!fold->ahead)
        return path_solve(fold->path, upcoming, &fold->last, &fold->results, error);
    lookahead_take(fold->ahead, &fold->last, &fold->results);
    return true;
}

static bool score_next_blend(FoldPath *fold, const Fit *fit, FoldScore *score, Error *error)
{
    int blend = score->blends++;
    if (!holdout_predict(&fold->holdout, fit, error))
        return false;
    score->score[blend] = holdout_score(&fold->holdout, fold->metric);
    return arena_ok(&fold->state, error) &&
           (!fold->snapshots ||
            holdout_snapshot(&fold->holdout, fit, &score->snapshot[blend], fold->snapshots, error));
}

static bool score_fit(FoldPath *fold, const Fit *fit, FoldScore *score, Error *error)
{
    if (!fit_is_finished(fit) && settings_must_stop(fold->request->settings))
        return true;
    score->outcome = fit_is_finished(fit) ? FOLD_SCORED : FOLD_UNCONVERGED;
    if (!score_next_blend(fold, fit, score, error))
        return false;
    score->loss =
        fold->metric->stepwise ? holdout_score(&fold->holdout, metric_named("loss")) : NAN;
    return true;
}

static bool has_support(const Fit *fit, FeatureList support)
{
    int32_t count = 0;
    for (int64_t e = 0; e < fit->nonzeros; e++) {
        int32_t feature = fit->coefficients[e].feature;
        if ((e == 0 || feature != fit->coefficients[e - 1].feature) &&
            (count == support.count || support.feature[count++] != feature))
            return false;
    }
    return count == support.count;
}

static bool update_refit(FoldPath *fold, Error *error)
{
    if (fold->support.feature && fit_is_finished(&fold->refit) && fit_is_finished(&fold->last) &&
        has_support(&fold->last, fold->support))
        return true;
    SCOPED_ARENA(work);
    Path path;
    arena_free(&fold->refit_arena);
    fold->support = (FeatureList){0};
    fold->refit = fold->last;
    if (!refit_solve(&path, fold->path, &fold->refit, &fold->refit_arena, &work, error))
        return false;
    fold->support = (FeatureList){path.problem.spec.support, path.problem.spec.support_count};
    return true;
}

/* The first refit that fails ends the blends' curves, so none is tried after it. */
static bool score_blends(FoldPath *fold, FoldScore *score, Error *error)
{
    bool solved = update_refit(fold, error);
    if (!solved && error->kind != ERROR_NO_SOLUTION)
        return false;
    fold->relax = solved && fit_is_finished(&fold->refit);
    while (fold->relax && score->blends < BLEND_COUNT) {
        SCOPED_ARENA(scratch);
        Fit blend;
        if (!blend_fits(&fold->last, &fold->refit, blend_share(score->blends),
                        fold->request->samples->outputs, &blend, &scratch, error) ||
            !score_next_blend(fold, &blend, score, error))
            return false;
    }
    return true;
}

bool fold_path_step(FoldPath *fold, Grid upcoming, FoldScore *score, Error *error)
{
    const Settings *settings = fold->request->settings;
    *score = (FoldScore){.outcome = FOLD_STOPPED};
    if (settings_must_stop(settings))
        return true;
    if (!fold->path && !open_path(fold, error))
        return false;
    if (settings_must_stop(settings)) /* adaptive factors may be missing */
        return true;
    if (!solve_next(fold, upcoming, error))
        return false;
    if (!fold->request->refit)
        return score_fit(fold, &fold->last, score, error) &&
               (!fold->relax || score->outcome == FOLD_STOPPED || score_blends(fold, score, error));
    if (settings_must_stop(settings))
        return true;
    if (update_refit(fold, error))
        return score_fit(fold, &fold->refit, score, error);
    score->outcome = FOLD_UNBOUNDED;
    return error->kind == ERROR_NO_SOLUTION;
}

void fold_path_close(FoldPath *fold)
{
    arena_free(&fold->state);
    arena_free(&fold->refit_arena);
    fold->path = NULL;
    fold->support = (FeatureList){0};
}

void fold_path_free(FoldPath *fold)
{
    fold_path_close(fold);
    arena_free(&fold->results);
    fold->last = (Fit){0};
}
