/* The lambdas to solve where no cross-validation chooses: that of a fit, and those of a path. */
#include "select/select.h"
#include "select/path_runner.h"
#include "select/ridge_range.h"

/* At this many times the halving lambda, a fit has at most a quarter of the unpenalised one's gain.
 */
static const double NEARLY_NULL = 8;

static bool choose_lambda(Path *path, double ratio, double *lambda, Error *error)
{
    if (strcmp(path->problem.spec.penalty, "none") == 0)
        *lambda = 0;
    if (!isnan(*lambda))
        return true;
    double lambda_max;
    if (!path_need_lambda_max(path, "--lambda", &lambda_max, error))
        return false;
    *lambda = ratio * lambda_max;
    return isfinite(*lambda) || FAIL(error, ERROR_USAGE, "--lambda-ratio makes lambda overflow");
}

static bool check_ridge(const Path *path, double lambda, FitRemarks *remarks, Error *error)
{
    if (!problem_has_ridge(&path->problem) || lambda == 0 || remarks->provisional)
        return true;
    double halving;
    if (!ridge_halving_lambda(&path->problem, &halving, error))
        return false;
    remarks->halving = lambda >= NEARLY_NULL * halving ? halving : NAN;
    return true;
}

bool select_fit(const Request *request, LambdaChoice choice, FitRemarks *remarks, Arena *arena,
                Error *error)
{
    *remarks = (FitRemarks){.exceeded = NAN, .halving = NAN};
    double lambda = choice.lambda;
    SCOPED_ARENA(work);
    Path *path = path_open(request, &work, error);
    if (!path || !choose_lambda(path, choice.ratio, &lambda, error))
        return false;
    remarks->provisional = path->lambda_max_stopped;
    if (choice.is_default && !check_ridge(path, lambda, remarks, error))
        return false;
    PathRun run = path_run_over((Grid){&lambda, 1});
    if (!path_run(path, request, &run, arena, error))
        return false;

    /* lambda_max takes work, so it is computed only once the penalty has come out as 0. */
    const Fit *fit = &run.last.fit;
    bool null = request->refit ? fit->nonzeros == 0 : fit->penalty == 0;
    if (!null || lambda == 0 || !fit_is_finished(fit))
        return true;
    double lambda_max;
    if (!path_lambda_max(path, &lambda_max, error))
        return false;
    remarks->exceeded = lambda > lambda_max && !path->lambda_max_stopped ? lambda_max : NAN;
    return true;
}

/* A shard of a convex path skips the other shards' lambdas. Without convexity each fit depends on
 * its warm start, so the shard has to solve them too. */
static bool narrow_to_shard(PathRun *run, Shard shard, bool convex, Arena *arena, Error *error)
{
    if (shard.count > run->grid.count)
        return FAIL(error, ERROR_USAGE, "%d lambdas are too few for %d shards", run->grid.count,
                    shard.count);
    if (convex) {
        if (!grid_shard(&run->grid, shard, arena, error))
            return false;
        run->end = run->grid.count;
    } else {
        run->shard = shard;
        while (!shard_holds(shard, run->end - 1))
            run->end--;
    }
    return true;
}

bool select_path(const Request *request, Shard shard, bool *unfinished, Arena *arena, Error *error)
{
    const Callbacks *callbacks = &request->callbacks;
    SCOPED_ARENA(work);
    Path *path = path_open(request, &work, error);
    Grid grid;
    if (!path || !path_choose_grid(path, request, &grid, arena, error))
        return false;
    bool provisional = path->lambda_max_stopped && grid.lambda != request->stored.lambda;
    PathRun run = path_run_over(grid);
    run.max_nonzeros = request->max_nonzeros;
    bool ok =
        narrow_to_shard(&run, shard, problem_is_convex(&path->problem), arena, error) &&
        (!callbacks->on_grid || callbacks->on_grid(callbacks->context, grid, provisional, error)) &&
        path_run(path, request, &run, arena, error);
    *unfinished = run.interrupted || provisional;
    return ok;
}
