#include "select/cross_validation.h"

#include <omp.h>
#include <stdatomic.h>

#include "base/interrupt.h"
#include "base/scalar.h"
#include "select/holdout.h"
#include "select/refit.h"

typedef struct {
    double *score; /* for each lambda */
    double weight;
    int64_t unfinished;
    Error error;
} FoldResult;

/* What the threads share. */
typedef struct {
    const Validation *validation;
    FoldResult *results;
    atomic_llong fits_done;
    atomic_int first_failure; /* later folds need not run; earlier ones may yet fail first */
} Team;

static void count_fit(Team *team)
{
    const Validation *validation = team->validation;
    double share = (double)++team->fits_done / validation->folds.count / validation->grid.count;
    if (validation->advance && omp_get_thread_num() == 0)
        validation->advance(validation->context, share);
}

static bool score_lambda(const Validation *validation, Path *path, Holdout *holdout, int32_t k,
                         FoldResult *result)
{
    Error *error = &result->error;
    Arena scratch = {0};
    Path refit;
    Fit fit;
    bool ok = path_solve(path, grid_tail(validation->grid, k), &fit, &scratch, error) &&
              (!validation->refit || refit_solve(&refit, path, &fit, &scratch, &scratch, error)) &&
              holdout_score(holdout, &fit, validation->metric, &result->score[k], error);
    result->unfinished += ok && !fit_is_finished(&fit);
    arena_free(&scratch);
    return ok;
}

static bool run_fold(Team *team, int32_t fold, Arena *arena)
{
    const Validation *v = team->validation;
    FoldResult *result = &team->results[fold];
    Holdout holdout;
    Path path;
    if (!holdout_init(&holdout, v->spec, v->samples, v->folds, fold, arena, &result->error) ||
        !path_init(&path, v->spec, &holdout.training, v->settings, arena, &result->error))
        return false;
    result->weight = holdout.weight;
    for (int32_t k = 0; k < v->grid.count && !interrupt_pending(); k++) {
        if (!score_lambda(v, &path, &holdout, k, result))
            return false;
        count_fit(team);
    }
    return true;
}

static bool run_folds(Team *team, Error *error)
{
    int32_t count = team->validation->folds.count;
#pragma omp parallel for schedule(dynamic)
    for (int32_t fold = 0; fold < count; fold++) {
        if (fold > team->first_failure || interrupt_pending())
            continue;
        Arena arena = {0};
        if (!run_fold(team, fold, &arena)) {
#pragma omp critical
            team->first_failure = (int)fewer(team->first_failure, fold);
        }
        arena_free(&arena);
    }
    if (team->first_failure == count)
        return true;
    *error = team->results[team->first_failure].error;
    if (error->kind != ERROR_SYSTEM)
        error_prefix(error, "fold %d of %d", team->first_failure + 1, count);
    return false;
}

static void summarise(const FoldResult *results, int32_t count, int32_t k, Curve *curve)
{
    double weighted = 0, weight = 0, plain = 0, squares = 0;
    for (int32_t fold = 0; fold < count; fold++) {
        weighted += results[fold].weight * results[fold].score[k];
        weight += results[fold].weight;
        plain += results[fold].score[k];
    }
    for (int32_t fold = 0; fold < count; fold++)
        squares += square(results[fold].score[k] - plain / count);
    curve->mean[k] = weighted / weight;
    curve->error[k] = sqrt(squares / (count - 1) / count);
}

static void choose(const Metric *metric, int32_t count, Curve *curve)
{
    for (int32_t k = 1; k < count; k++)
        if (metric_cost(metric, curve->mean[k]) < metric_cost(metric, curve->mean[curve->best]))
            curve->best = k;
    double tolerated = metric_cost(metric, curve->mean[curve->best]) + curve->error[curve->best];
    while (curve->simplest < curve->best &&
           !(metric_cost(metric, curve->mean[curve->simplest]) <= tolerated))
        curve->simplest++;
}

bool cross_validate(const Validation *validation, Curve *curve, Arena *arena, Error *error)
{
    int32_t folds = validation->folds.count, lambdas = validation->grid.count;
    Team team = {validation, ALLOC(arena, FoldResult, folds), .first_failure = folds};
    double *scores = ALLOC(arena, double, (int64_t)folds *lambdas);
    *curve = (Curve){.mean = ALLOC(arena, double, lambdas), .error = ALLOC(arena, double, lambdas)};
    if (!arena_ok(arena, error))
        return false;
    for (int32_t fold = 0; fold < folds; fold++)
        team.results[fold].score = scores + (int64_t)fold * lambdas;
    if (!run_folds(&team, error))
        return false;
    for (int32_t fold = 0; fold < folds; fold++)
        curve->unfinished += team.results[fold].unfinished;
    for (int32_t k = 0; k < lambdas; k++)
        summarise(team.results, folds, k, curve);
    choose(validation->metric, lambdas, curve);
    return true;
}
