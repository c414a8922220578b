#include "select/path.h"

#include "problem/dependent.h"
#include "solver/lambda_max.h"

static bool start_solver(Path *path, Arena *arena, Error *error)
{
    path->problem.deadline = path->settings.deadline;
    return dependent_leave_out(&path->problem, 1, &(bool){false}, arena, error) &&
           (path->solver = solver_new(&path->problem, &path->settings, arena, error));
}

bool path_init(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
               Arena *arena, Error *error)
{
    *path = (Path){.settings = *settings};
    /* Any other named method is the textbook one, on the columns as they are. */
    bool merge = strcmp(settings->solver, "auto") == 0 || strcmp(settings->solver, "cd") == 0;
    return (merge ? problem_init_merged : problem_init)(&path->problem, spec, samples, arena,
                                                        error) &&
           start_solver(path, arena, error);
}

bool path_init_like(Path *path, const Path *model, Arena *arena, Error *error)
{
    *path = (Path){.settings = model->settings};
    if (!problem_init_like(&path->problem, &model->problem, arena, error) ||
        !start_solver(path, arena, error))
        return false;
    solver_share(path->solver, model->solver);
    return true;
}

bool path_lambda_max(Path *path, double *lambda_max, Error *error)
{
    if (!path->knows_lambda_max) {
        LambdaMax found;
        if (!lambda_max_find_by(&path->problem, path->settings.deadline, &found, error))
            return false;
        path->lambda_max = found.value;
        path->lambda_max_stopped = found.stopped;
        path->knows_lambda_max = true;
    }
    *lambda_max = path->lambda_max;
    return true;
}

void path_start_from(Path *path, const Fit *fit)
{
    solver_warm_start(path->solver, fit);
    path->has_start = true;
}

/* Walks the default grid down to `lambda`, so that a single fit agrees with the default path. */
static bool descend_to(Path *path, double lambda, Error *error)
{
    double lambda_max;
    if (!path_lambda_max(path, &lambda_max, error))
        return false;
    if (!(lambda_max > lambda))
        return true;
    SCOPED_ARENA(scratch);
    Grid grid;
    if (!grid_logarithmic(&grid, lambda_max, GRID_DEFAULT_RATIO, GRID_DEFAULT_COUNT, &scratch,
                          error))
        return false;
    while (grid.lambda[grid.count - 1] <= lambda)
        grid.count--;
    for (Fit fit; grid.count > 0 && !settings_must_stop(&path->settings); grid = grid_tail(grid, 1))
        if (!solver_run(path->solver, grid.lambda, grid.count, &fit, &scratch, error))
            return false;
    return true;
}

bool path_solve(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    bool ready = path->has_start || problem_is_convex(&path->problem) ||
                 descend_to(path, upcoming.lambda[0], error);
    path->has_start = true;
    return ready && solver_run(path->solver, upcoming.lambda, upcoming.count, fit, arena, error) &&
           dependent_record(&path->problem, fit, arena, error);
}

/* A concave penalty has lambda inside it. */
static bool revalue_penalty(Problem *problem, Fit *fit, Error *error)
{
    SCOPED_ARENA(scratch);
    double *x = ALLOC(&scratch, double, problem->size);
    if (!arena_ok(&scratch, error))
        return false;
    problem_import(problem, fit, x);
    regulariser_set_lambda(&problem->regulariser, fit->lambda);
    fit->penalty = regulariser_main_value(&problem->regulariser, x);
    fit->objective = fit->loss + regulariser_value(&problem->regulariser, x);
    return true;
}

/* The optimum is concave in lambda and not negative at 0, so a lower bound scales with lambda. */
bool path_carry_over(Path *path, double lambda, Fit *fit, Error *error)
{
    double from = fit->lambda;
    fit->lambda = lambda;
    fit->status = STATUS_LIMIT;
    fit->iterations = 0;
    if (!problem_is_convex(&path->problem))
        return revalue_penalty(&path->problem, fit, error);
    fit->objective -= (from - lambda) * fit->penalty;
    fit->dual *= lambda / from;
    fit->gap = max_real(fit->objective - fit->dual, 0);
    double scale = max_real(fit->objective, path->problem.null_objective);
    fit->relative_gap = scale > 0 ? fit->gap / scale : 0;
    return true;
}

bool refit_solve(Path *refit, const Path *selection, Fit *fit, Arena *results, Arena *work,
                 Error *error)
{
    const Fit selected = *fit;
    int32_t *support = ALLOC(results, int32_t, fit->nonzeros), count = 0;
    if (!support)
        return FAIL_MEMORY(error);
    for (int64_t i = 0; i < fit->nonzeros; i++)
        if (count == 0 || support[count - 1] != fit->coefficients[i].feature)
            support[count++] = fit->coefficients[i].feature;
    Spec spec = spec_refit(&selection->problem.spec, support, count);
    if (!path_init(refit, &spec, &selection->problem.samples, &selection->settings, work, error))
        return false;
    path_start_from(refit, &selected);
    if (!path_solve(refit, (Grid){&(double){0}, 1}, fit, results, error)) {
        if (error->kind == ERROR_NO_SOLUTION)
            error_prefix(error, "the refit at lambda %g, on %d of the features", selected.lambda,
                         count);
        return false;
    }
    fit->lambda = selected.lambda;
    if (!fit_is_finished(&selected))
        fit->status = selected.status;
    return true;
}
