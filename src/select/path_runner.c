#include "select/path_runner.h"

#include "base/interrupt.h"
#include "base/scalar.h"
#include "problem/dependent.h"
#include "problem/runaway.h"
#include "select/disk/basil.h"
#include "select/path.h"
#include "select/ridge_range.h"
#include "spec/one_vs_rest.h"

static Path *open_in_memory(const Request *request, Arena *arena, Error *error)
{
    Path *path = ALLOC(arena, Path, 1);
    bool ok = arena_ok(arena, error) &&
              path_init(path, &request->spec, request->samples, request->settings, arena, error);
    return ok ? path : NULL;
}

static bool names_file(const Error *error, const char *file)
{
    return file && strncmp(error->message, file, strlen(file)) == 0 &&
           error->message[strlen(file)] == ':';
}

/* A conflict of linear constraints names their file itself, and a failed read the data's. */
Path *path_open(const Request *request, Arena *arena, Error *error)
{
    Path *path = (request->samples->disk ? basil_open : open_in_memory)(request, arena, error);
    if (!path && error->kind == ERROR_INPUT && !names_file(error, request->spec.linear.file) &&
        !names_file(error, request->data_name))
        error_prefix(error, "%s", request->data_name);
    return path;
}

bool path_has_start(const Path *path)
{
    return path->basil ? lookahead_has_start(basil_all_rows(path->basil)) : path->has_start;
}

bool path_next(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    return path->basil ? basil_next(path->basil, upcoming, fit, arena, error)
                       : path_solve(path, upcoming, fit, arena, error);
}

static bool start_from(Path *path, const Fit *fit, Error *error)
{
    if (path->basil)
        return lookahead_start_from(basil_all_rows(path->basil), fit, path->samples.outputs, error);
    path_start_from(path, fit);
    return true;
}

/* Whether the next fit has been solved ahead. */
static bool is_ready(const Path *path)
{
    return path->basil && basil_all_rows(path->basil)->ready > 0;
}

bool path_need_lambda_max(Path *path, const char *option, double *lambda_max, Error *error)
{
    return path_lambda_max(path, lambda_max, error) &&
           (isfinite(*lambda_max) ||
            FAIL(error, ERROR_USAGE,
                 "no lambda makes this penalty 0, so there is no lambda_max; give %s", option));
}

/* Whether a resumed run's grid should stand in for the one just made. A lambda_max that takes a
 * solve repeats only to the solver's accuracy. */
static bool adopts_stored(const Path *path, const Request *request, Grid grid)
{
    const double accuracy = 1e-3;
    Grid stored = request->stored;
    if (stored.count != grid.count)
        return false;
    if (path->lambda_max_stopped ||
        (problem_has_ridge(&path->problem) && !request->min_ratio_given))
        return true;
    for (int32_t k = 0; k < grid.count; k++)
        if (!(fabs(stored.lambda[k] - grid.lambda[k]) <= accuracy * grid.lambda[k]))
            return false;
    return true;
}

bool path_choose_grid(Path *path, const Request *request, Grid *grid, Arena *arena, Error *error)
{
    *grid = request->listed;
    if (grid->count > 0)
        return true;
    double first, ratio = request->min_ratio;
    if (!path_need_lambda_max(path, "--lambdas", &first, error))
        return false;
    if (problem_has_ridge(&path->problem) && !request->min_ratio_given && first > 0 &&
        !path->lambda_max_stopped &&
        !ridge_range_correct(&path->problem, path_column_sizes(path), &first, &ratio, error))
        return false;
    if (!grid_logarithmic(grid, first, ratio, request->lambda_count, arena, error))
        return false;
    if (adopts_stored(path, request, *grid))
        *grid = request->stored;
    return true;
}

bool fail_first_too_dense(int64_t max_nonzeros, Error *error)
{
    return FAIL(error, ERROR_USAGE, "even the first fit has more than --max-nonzeros %lld",
                (long long)max_nonzeros);
}

const Fit *nearest_fit(FitList fits, double lambda)
{
    const Fit *nearest = NULL;
    for (int32_t k = 0; k < fits.count; k++)
        if (!nearest || fabs(fits.fit[k].lambda - lambda) < fabs(nearest->lambda - lambda))
            nearest = &fits.fit[k];
    return nearest;
}

/* The data may have lost features at its end since the warm start was fitted. */
static bool warm_start(Path *path, const Request *request, double lambda, Error *error)
{
    const Fit *nearest = nearest_fit(request->warm_starts, lambda);
    if (!nearest)
        return true;
    Fit start = *nearest;
    while (start.nonzeros > 0 &&
           start.coefficients[start.nonzeros - 1].feature >= request->samples->features)
        start.nonzeros--;
    return start_from(path, &start, error);
}

static bool wants_proof(const Callbacks *callbacks, const PathRun *run, int32_t k)
{
    return callbacks->on_proof && (run->proved == PROVE_ALL || run->proved == k);
}

/* `solver`, or under one-vs-rest `path`, holds the fit's dual point. Both are NULL for a fit that
 * was not solved here. */
static bool deliver(const Callbacks *callbacks, PathRun *run, int32_t k, const PathFit *result,
                    Path *path, Solver *solver, Error *error)
{
    run->fit_count++;
    run->last = *result;
    if (callbacks->on_fit && !callbacks->on_fit(callbacks->context, result, error))
        return false;
    if (wants_proof(callbacks, run, k)) {
        Proof proof = !solver                 ? (Proof){0}
                      : path->basil           ? basil_all_rows(path->basil)->taken.proof
                      : path->class_count > 1 ? path_joined_proof(path)
                                              : solver_proof(solver);
        callbacks->on_proof(callbacks->context, &result->fit, &proof);
    }
    return true;
}

/* At lambda 0 the penalised features become free, and so may be dependent. */
static bool prepare_lambda_zero(Path *path, const Request *request, Arena *arena, Error *error)
{
    bool changed = false;
    if (strcmp(path->problem.spec.penalty, "none") != 0 &&
        !dependent_leave_out(&path->problem, 0, &changed, arena, error))
        return false;
    if (!changed)
        return true;
    if (!(path->solver = solver_new(&path->problem, &path->settings, path->arena, error)))
        return false;
    solver_observe(path->solver, request->callbacks.observer);
    return true;
}

/* A convex problem has the same free features, and so the same answer, at all positive lambdas. */
static bool find_runaway(Path *path, Fit *fit, Arena *arena, Error *error)
{
    if (path->knows_runaway && fit->lambda > 0 && problem_is_convex(&path->problem)) {
        fit->runaway = path->runaway;
    } else if (fit_is_finished(fit)) {
        if (!runaway_find(&path->problem, fit, arena, error))
            return false;
        path->runaway = fit->runaway;
        path->knows_runaway = true;
    }
    return true;
}

/* A solver that has not found the fit has no dual point for it. */
static bool diagnose_one(Path *path, Fit *fit, Arena *arena, Error *error)
{
    if (fit_is_finished(fit) && dependent_may_be_bounded(&path->problem) &&
        !dependent_find_bounded(&path->problem, fit,
                                path->has_start ? solver_proof(path->solver).u : NULL,
                                &fit->doubtful, arena, error))
        return false;
    return find_runaway(path, fit, arena, error);
}

/* Notes in the fit what the user should be warned of. Under one-vs-rest, that is the worst class.
 */
static bool diagnose(Path *path, Fit *fit, Arena *arena, Error *error)
{
    /* That problem has not been solved, and at its lambda of 0 every feature would be free. */
    for (int32_t c = 0; path->basil && c < path->class_count; c++)
        regulariser_set_lambda(&path_of_class(path, c)->problem.regulariser, fit->lambda);
    if (path->class_count == 1)
        return diagnose_one(path, fit, arena, error);
    for (int32_t c = 0; c < path->class_count; c++) {
        SCOPED_ARENA(scratch);
        Fit part;
        if (!one_vs_rest_fit(fit, c, &part, &scratch, error) ||
            !diagnose_one(path_of_class(path, c), &part, arena, error))
            return false;
        fit->runaway = part.runaway.count > fit->runaway.count ? part.runaway : fit->runaway;
        fit->doubtful = part.doubtful.count >= fit->doubtful.count ? part.doubtful : fit->doubtful;
    }
    return true;
}

/* Solving ahead must stop at the run's end. */
static Grid upcoming_in(const Path *path, const PathRun *run, int32_t k)
{
    return grid_tail((Grid){run->grid.lambda, path->basil ? run->end : run->grid.count}, k);
}

static bool solve(Path *path, const Request *request, PathRun *run, int32_t k, Arena *arena,
                  Error *error)
{
    PathFit result = {0};
    for (int32_t c = 0; run->grid.lambda[k] == 0 && c < path->class_count; c++)
        if (!prepare_lambda_zero(path_of_class(path, c), request, arena, error))
            return false;
    Solver *solver = path->solver;
    if (!(run->team ? team_next(run->team, &result.fit, &solver, arena, error)
                    : path_next(path, upcoming_in(path, run, k), &result.fit, arena, error)))
        return false;
    run->too_dense = fit_is_too_dense(&result.fit, run->max_nonzeros);
    if (run->too_dense)
        return true;
    if (!request->refit)
        return diagnose(path, &result.fit, arena, error) &&
               deliver(&request->callbacks, run, k, &result, path, solver, error);
    SCOPED_ARENA(work);
    Path refit;
    if (!refit_solve(&refit, path, &result.fit, arena, &work, error) ||
        !diagnose(&refit, &result.fit, arena, error))
        return false;
    result.support = refit.problem.spec.support;
    result.support_count = refit.problem.spec.support_count;
    return deliver(&request->callbacks, run, k, &result, &refit, refit.solver, error);
}

/* After the deadline, the last fit stands for the k-th. A refit's problem does not depend on
 * lambda. Beside a certificate, no bound is claimed that it does not hold. */
static bool carry_over(Path *path, const Request *request, PathRun *run, int32_t k, Error *error)
{
    PathFit result = run->last;
    Fit *fit = &result.fit;
    if (path->basil && !problem_is_convex(&path->problem) && !basil_hold_start(path->basil, error))
        return false;
    if (!request->refit && !path_carry_over(path, run->grid.lambda[k], fit, error))
        return false;
    fit->lambda = run->grid.lambda[k];
    fit->status = STATUS_LIMIT;
    fit->imprecise = false;
    fit->iterations = 0;
    if (wants_proof(&request->callbacks, run, k))
        fit->dual = fit->gap = fit->relative_gap = NAN;
    return deliver(&request->callbacks, run, k, &result, NULL, NULL, error);
}

/* Deals with the k-th lambda, unless an interrupt ends the run first. */
static bool step(Path *path, const Request *request, PathRun *run, int32_t k, Arena *arena,
                 Error *error)
{
    const Callbacks *callbacks = &request->callbacks;
    PathFit resumed;
    bool own = shard_holds(run->shard, k);
    bool found = own && callbacks->find_resumed &&
                 callbacks->find_resumed(callbacks->context, run->grid.lambda[k], &resumed);
    bool finished = found && fit_is_finished(&resumed.fit);

    /* Stop or save only before new work, so that no resumed fit is lost. */
    if (k > 0 && own && !finished && !is_ready(path)) {
        run->interrupted = interrupt_agree();
        if (run->interrupted)
            return true;
        if (callbacks->on_checkpoint)
            callbacks->on_checkpoint(callbacks->context);
    }
    if (callbacks->on_progress && run->end > 1) /* squared, as later fits take longer */
        callbacks->on_progress(callbacks->context, 0, square((double)k / run->end));
    bool late = settings_must_stop(&path->settings) && !is_ready(path);
    if (!own) { /* only a warm start for the next */
        SCOPED_ARENA(scratch);
        return late || path_next(path, upcoming_in(path, run, k), &(Fit){0}, &scratch, error);
    }
    bool begun = finished || (found && resumed.fit.iterations > 0);
    if (late && !begun && run->fit_count > 0)
        return carry_over(path, request, run, k, error);
    if (begun && !start_from(path, &resumed.fit, error))
        return false;

    /* A model stores no dual point. To get one, solve again from the fit, which takes little. */
    if ((finished || (begun && late)) && (!wants_proof(callbacks, run, k) || interrupt_pending())) {
        if (is_ready(path))
            lookahead_skip(basil_all_rows(path->basil));
        return deliver(callbacks, run, k, &resumed, NULL, NULL, error);
    }
    return solve(path, request, run, k, arena, error);
}

/* A trace, a warm start and a resumed run need the fits one after another, and lambda 0 changes
 * the problem. */
static bool share_lambdas(Path *path, const Request *request, PathRun *run, Error *error)
{
    const Callbacks *callbacks = &request->callbacks;
    if (callbacks->observer.every_iteration || path->has_start || path->basil ||
        callbacks->find_resumed || run->shard.count > 0 || path->class_count > 1 ||
        run->grid.lambda[run->end - 1] == 0)
        return true;
    bool in_step = callbacks->on_proof || run->max_nonzeros >= 0;
    return team_new(&run->team, path, (Grid){run->grid.lambda, run->end}, in_step, path->arena,
                    error);
}

bool path_run(Path *path, const Request *request, PathRun *run, Arena *arena, Error *error)
{
    solver_observe(path->solver, request->callbacks.observer);
    if (path->basil) {
        Lookahead *ahead = basil_all_rows(path->basil);
        lookahead_expect(ahead, (Grid){0});
        ahead->observer = request->callbacks.observer;
        ahead->keeps_proofs = request->callbacks.on_proof;
    }
    if (!warm_start(path, request, run->grid.lambda[0], error) ||
        !share_lambdas(path, request, run, error))
        return false;
    for (int32_t k = 0; k < run->end && !run->too_dense && !run->interrupted; k++)
        if (!step(path, request, run, k, arena, error))
            return false;
    return run->fit_count > 0 || interrupt_pending() ||
           fail_first_too_dense(run->max_nonzeros, error);
}
