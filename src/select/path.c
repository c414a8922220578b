#include "select/path.h"

#include <omp.h>

#include "problem/dependent.h"
#include "solver/lambda_max.h"
#include "spec/one_vs_rest.h"

static bool start_solver(Path *path, Arena *arena, Error *error)
{
    path->problem.deadline = path->settings.deadline;
    return dependent_leave_out(&path->problem, 1, &(bool){false}, arena, error) &&
           (path->solver = solver_new(&path->problem, &path->settings, arena, error));
}

static bool init_one(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
                     Arena *arena, Error *error)
{
    *path = (Path){.samples = *samples, .class_count = 1, .settings = *settings, .arena = arena};
    /* Any other named method is the textbook one, on the columns as they are. */
    bool merge = strcmp(settings->solver, "auto") == 0 || strcmp(settings->solver, "cd") == 0;
    return (merge ? problem_init_merged : problem_init)(&path->problem, spec, samples, arena,
                                                        error) &&
           start_solver(path, arena, error);
}

bool path_init_like(Path *path, const Path *model, Arena *arena, Error *error)
{
    *path = (Path){
        .samples = model->samples, .class_count = 1, .settings = model->settings, .arena = arena};
    if (!problem_init_like(&path->problem, &model->problem, arena, error) ||
        !start_solver(path, arena, error))
        return false;
    solver_share(path->solver, model->solver);
    return true;
}

static void free_arena(void *arena)
{
    arena_free(arena);
}

/* A solver allocates as it runs, so each class has an arena of its own. */
static bool init_class(Path *path, const Spec *spec, const Samples *samples, int32_t class,
                       const Settings *settings, Arena *arena, Error *error)
{
    Arena *own = ALLOC(arena, Arena, 1);
    if (!own || !arena_defer(arena, free_arena, own))
        return FAIL_MEMORY(error);
    Spec two_class = one_vs_rest_spec(spec);
    Samples part;
    return one_vs_rest_samples(samples, class, &part, own, error) &&
           init_one(path, &two_class, &part, settings, own, error);
}

bool path_init(Path *path, const Spec *spec, const Samples *samples, const Settings *settings,
               Arena *arena, Error *error)
{
    if (!spec->one_vs_rest)
        return init_one(path, spec, samples, settings, arena, error);
    if (!init_class(path, spec, samples, 0, settings, arena, error))
        return false;
    int32_t classes = path->class_count = samples->outputs;
    path->samples = *samples;
    path->others = ALLOC(arena, Path, classes - 1);
    path->proof_room =
        ALLOC(arena, double,
              (samples->rows + regulariser_dual_size(&path->problem.regulariser)) * classes);
    bool ok = arena_ok(arena, error);
    for (int32_t c = 1; ok && c < classes; c++)
        ok = init_class(path_of_class(path, c), spec, samples, c, settings, arena, error);
    return ok;
}

static bool find_lambda_max(Path *path, Error *error)
{
    LambdaMax found;
    if (path->knows_lambda_max)
        return true;
    if (!lambda_max_find_by(&path->problem, path->settings.deadline, &found, error))
        return false;
    path->lambda_max = found.value;
    path->lambda_max_stopped |= found.stopped;
    path->knows_lambda_max = true;
    return true;
}

bool path_lambda_max(Path *path, double *lambda_max, Error *error)
{
    for (int32_t c = 0; c < path->class_count; c++) {
        Path *part = path_of_class(path, c);
        if (!find_lambda_max(part, error))
            return false;
        *lambda_max = c == 0 ? part->lambda_max : max_real(*lambda_max, part->lambda_max);
        path->lambda_max_stopped |= part->lambda_max_stopped;
    }
    return true;
}

void path_set_lambda_max(Path *path, double lambda_max)
{
    for (int32_t c = 0; c < path->class_count; c++) {
        path_of_class(path, c)->lambda_max = lambda_max;
        path_of_class(path, c)->knows_lambda_max = true;
    }
}

ColumnSizes path_column_sizes(const Path *path)
{
    const Design *design = &path->problem.design;
    const Separable *h = &path->problem.regulariser.separable;
    return path->sizes ? *path->sizes : (ColumnSizes){design->features, design->norm2, h->factor,
                                                      h->lower,         h->upper,      NAN};
}

/* Without the memory to split the fit, a class starts from where it is. */
void path_start_from(Path *path, const Fit *fit)
{
    for (int32_t c = 0; c < path->class_count; c++) {
        SCOPED_ARENA(scratch);
        Fit part = *fit;
        if (path->class_count > 1 && !one_vs_rest_fit(fit, c, &part, &scratch, &(Error){0}))
            continue;
        solver_warm_start(path_of_class(path, c)->solver, &part);
        path_of_class(path, c)->has_start = true;
    }
}

/* Walks the default grid down to `lambda`, so that a single fit agrees with the default path. */
static bool descend_to(Path *path, double lambda, Error *error)
{
    if (!find_lambda_max(path, error))
        return false;
    SCOPED_ARENA(scratch);
    Grid grid;
    if (!grid_default_above(&grid, path->lambda_max, lambda, &scratch, error))
        return false;
    for (Fit fit; grid.count > 0 && !settings_must_stop(&path->settings); grid = grid_tail(grid, 1))
        if (!solver_run(path->solver, grid.lambda, grid.count, &fit, &scratch, error))
            return false;
    return true;
}

static bool solve_one(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    bool ready = path->has_start || problem_is_convex(&path->problem) ||
                 descend_to(path, upcoming.lambda[0], error);
    path->has_start = true;
    return ready && solver_run(path->solver, upcoming.lambda, upcoming.count, fit, arena, error) &&
           dependent_record(&path->problem, fit, arena, error);
}

typedef struct {
    Arena arena;
    Error error;
} ClassWork;

/* The classes run side by side. Only the first is observed, on the caller's thread. */
static bool solve_classes(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t classes = path->class_count;
    Fit *parts = ALLOC(&scratch, Fit, classes);
    ClassWork *work = ALLOC(&scratch, ClassWork, classes);
    if (!arena_ok(&scratch, error))
        return false;
    for (int32_t c = 1; c < classes; c++)
        solver_observe(path_of_class(path, c)->solver, (Observer){0});
#pragma omp parallel for schedule(static, 1) if (!omp_in_parallel())
    for (int32_t c = 0; c < classes; c++)
        if (solve_one(path_of_class(path, c), upcoming, &parts[c], &work[c].arena, &work[c].error))
            work[c].error.kind = ERROR_NONE;
    bool ok = true;
    for (int32_t c = 0; c < classes; c++) {
        arena_adopt(&scratch, &work[c].arena);
        if (ok && work[c].error.kind != ERROR_NONE) {
            *error = work[c].error;
            error_prefix(error, "class %d of %d against the rest", c + 1, classes);
            ok = false;
        }
    }
    return ok && one_vs_rest_join(parts, classes, fit, arena, error);
}

bool path_solve(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    return (path->class_count > 1 ? solve_classes : solve_one)(path, upcoming, fit, arena, error);
}

Proof path_joined_proof(Path *path)
{
    Proof whole = {0};
    for (int32_t c = 0; c < path->class_count; c++) {
        Proof part = solver_proof(path_of_class(path, c)->solver);
        if (!part.u)
            return (Proof){0};
        one_vs_rest_join_proof(&part, path->samples.rows, path->class_count, c, path->proof_room,
                               &whole);
    }
    return whole;
}

/* A concave penalty has lambda inside it. */
static bool revalue_penalty(Path *path, Fit *fit, Error *error)
{
    fit->penalty = 0;
    fit->objective = fit->loss;
    for (int32_t c = 0; c < path->class_count; c++) {
        SCOPED_ARENA(scratch);
        Problem *problem = &path_of_class(path, c)->problem;
        double *x = ALLOC(&scratch, double, problem->size);
        Fit part = *fit;
        if (!arena_ok(&scratch, error) ||
            (path->class_count > 1 && !one_vs_rest_fit(fit, c, &part, &scratch, error)))
            return false;
        problem_import(problem, &part, x);
        regulariser_set_lambda(&problem->regulariser, fit->lambda);
        fit->penalty += regulariser_main_value(&problem->regulariser, x);
        fit->objective += regulariser_value(&problem->regulariser, x);
    }
    return true;
}

/* The optimum is concave in lambda and not negative at 0, so a lower bound scales with lambda. */
bool path_carry_over(Path *path, double lambda, Fit *fit, Error *error)
{
    double from = fit->lambda;
    fit->lambda = lambda;
    fit->status = STATUS_LIMIT;
    fit->imprecise = false;
    fit->iterations = 0;
    if (!problem_is_convex(&path->problem))
        return revalue_penalty(path, fit, error);
    fit->objective -= (from - lambda) * fit->penalty;
    fit->dual *= lambda / from;
    fit->gap = max_real(fit->objective - fit->dual, 0);
    double null = 0;
    for (int32_t c = 0; c < path->class_count; c++)
        null += path_of_class(path, c)->problem.null_objective;
    double scale = max_real(fit->objective, null);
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
    spec.one_vs_rest = selection->class_count > 1;
    if (!path_init(refit, &spec, &selection->samples, &selection->settings, work, error))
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
