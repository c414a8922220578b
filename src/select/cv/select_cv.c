/* Model selection by cross-validation: the grid for each l1 ratio, the winner, and its fit. */
#include "base/scalar.h"
#include "select/path_runner.h"
#include "select/select.h"

/* The problem on all rows is set up once, for the grid and then for the chosen fit. */
typedef struct {
    Path *path;
    Arena arena;
} AllRows;

static double best_cost(const CvCandidate *candidate)
{
    const Curve *curve = &candidate->validated.curve;
    return curve_cost(curve, curve->best);
}

/* Scores the request's l1 ratio, as the next candidate. */
static bool add_candidate(const Request *request, const CvRequest *cv, AllRows *all,
                          CvResult *result, Arena *arena, Error *error)
{
    CvCandidate *candidate = &result->candidates[result->candidate_count];
    Validation validation = {.request = request,
                             .all_rows = all->path = path_open(request, &all->arena, error),
                             .folds = result->folds,
                             .metric = cv->metric,
                             .whole_grid = cv->whole_grid,
                             .round = result->candidate_count,
                             .rounds = (int)max_int(cv->l1_ratio_count, 1)};
    if (!all->path || !path_choose_grid(all->path, request, &validation.grid, arena, error) ||
        !cross_validate(&validation, &candidate->validated, arena, error))
        return false;
    candidate->l1_ratio = request->spec.l1_ratio;
    result->candidate_count++;
    result->unfinished += candidate->validated.unfinished;
    result->stopped = candidate->validated.end == END_STOPPED;
    if (!result->best || best_cost(candidate) < best_cost(result->best))
        result->best = candidate;
    return true;
}

/* `winner` and `other` trade places so that only the best candidate's problem is kept. */
static bool compare_candidates(Request *request, const CvRequest *cv, AllRows **winner,
                               AllRows *other, CvResult *result, Arena *arena, Error *error)
{
    for (int i = 0; i == 0 || (i < cv->l1_ratio_count && !result->stopped); i++) {
        if (cv->l1_ratio_count > 0)
            request->spec.l1_ratio = cv->l1_ratios[i];
        if (!add_candidate(request, cv, other, result, arena, error))
            return false;
        if (i == 0 || result->best == &result->candidates[i]) {
            AllRows *beaten = *winner;
            *winner = other;
            other = beaten;
        }
        arena_free(&other->arena);
    }
    request->spec.l1_ratio = result->best->l1_ratio;
    return true;
}

/* A convex fit starts from a fold's. Without convexity the start decides the answer, so it comes
 * down the grid, as the folds did, while there is time. */
static bool fit_chosen(const Request *request, AllRows *all, CvResult *result, Arena *arena,
                       Error *error)
{
    const Validated *best = &result->best->validated;
    int32_t k = result->chosen;
    if (!problem_is_convex(&all->path->problem) && !settings_must_stop(request->settings)) {
        if (all->path->has_start && !(all->path = path_open(request, &all->arena, error)))
            return false;
        PathRun descent = path_run_over((Grid){best->curve.lambda, best->curve.count});
        descent.end = k + 1;
        descent.shard = (Shard){k + 1, k + 1}; /* which holds the k-th lambda, and none before */
        if (!path_run(all->path, request, &descent, arena, error))
            return false;
        if (descent.fit_count > 0)
            return true;
    }
    Request warm = *request;
    warm.warm_starts = best->starts;
    PathRun run = path_run_over((Grid){&best->curve.lambda[k], 1});
    return path_run(all->path, &warm, &run, arena, error);
}

static bool collect_fit(void *context, const PathFit *fit, Error *error)
{
    (void)error;
    CvResult *result = context;
    result->fits[result->fit_count++] = fit->fit;
    return true;
}

static bool fit_whole_grid(const Request *request, CvResult *result, Arena *arena, Error *error)
{
    const Curve *curve = &result->best->validated.curve;
    Request collecting = *request;
    collecting.callbacks = (Callbacks){
        .context = result, .observer = request->callbacks.observer, .on_fit = collect_fit};
    SCOPED_ARENA(scratch);
    result->fits = ALLOC(arena, Fit, curve->count);
    Path *path = arena_ok(arena, error) ? path_open(request, &scratch, error) : NULL;
    PathRun run = path_run_over((Grid){curve->lambda, curve->count});
    return path && path_run(path, &collecting, &run, arena, error);
}

static bool choose_and_fit(const Request *request, const CvRequest *cv, CvResult *result,
                           Arena *arena, Error *error)
{
    Request current = *request;
    AllRows both[2] = {0}, *winner = &both[0];
    bool ok = compare_candidates(&current, cv, &winner, &both[1], result, arena, error);
    if (ok) {
        const Curve *curve = &result->best->validated.curve;
        result->chosen = cv->one_se ? curve->one_se : curve->best;
        if (request->callbacks.on_progress)
            request->callbacks.on_progress(request->callbacks.context, 0, NAN);
        Request single = current;
        if (cv->whole_grid) /* a trace has each lambda once */
            single.callbacks.observer = (Observer){0};
        ok = fit_chosen(&single, winner, result, arena, error);
    }
    arena_free(&both[0].arena);
    arena_free(&both[1].arena);
    return ok && (!cv->whole_grid || fit_whole_grid(&current, result, arena, error));
}

bool select_cv(const Request *request, const CvRequest *cv, CvResult *result, Arena *arena,
               Error *error)
{
    int count = (int)max_int(cv->l1_ratio_count, 1);
    *result = (CvResult){.folds = cv->folds, .candidates = ALLOC(arena, CvCandidate, count)};
    const LossKind *loss = loss_named(request->spec.loss);
    Folds *folds = &result->folds;
    if (!arena_ok(arena, error) ||
        !(folds->of_row || folds_draw(folds, folds->count, request->samples, loss,
                                      request->settings->seed, arena, error)) ||
        !folds_check(*folds, request->samples, loss, cv->metric, &result->fault, arena, error))
        return false;
    if (request->callbacks.on_progress)
        request->callbacks.on_progress(request->callbacks.context, folds->count, 0);
    return choose_and_fit(request, cv, result, arena, error);
}
