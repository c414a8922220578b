/* Model selection by cross-validation: the grid for each l1 ratio, the winner, and its fit. */
#include "base/scalar.h"
#include "linalg/vector.h"
#include "loss/one_vs_rest.h"
#include "select/cv/relax.h"
#include "select/loo/leave_one_out.h"
#include "select/path_runner.h"
#include "select/select.h"
#include "select/survival/fold_scores.h"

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

static void offer(CvResult *result, CvCandidate candidate)
{
    Curve *curve = &candidate.validated.curve;
    if (curve->count == 0 && candidate.refit_share > 0)
        return;
    if (curve->count == 0)
        curve_append_mean(curve, NAN, NAN);
    CvCandidate *added = &result->candidates[result->candidate_count++];
    *added = candidate;
    if (!result->best || best_cost(added) < best_cost(result->best))
        result->best = added;
}

/* Scores the request's l1 ratio, as the next candidates: one for each blend. */
static bool add_candidates(const Request *request, const CvRequest *cv, int round, AllRows *all,
                           CvResult *result, Arena *arena, Error *error)
{
    Validation validation = {.request = request,
                             .all_rows = all->path = path_open(request, &all->arena, error),
                             .folds = result->folds,
                             .metric = cv->metric,
                             .whole_grid = cv->whole_grid,
                             .relax = cv->relax,
                             .predictions = cv->predictions,
                             .round = round,
                             .rounds = (int)max_int(cv->l1_ratio_count, 1)};
    Validated blends[BLEND_COUNT];
    if (!all->path || !path_choose_grid(all->path, request, &validation.grid, arena, error) ||
        !(cv->leave_one_out ? leave_one_out : cross_validate)(&validation, blends, arena, error))
        return false;
    result->unfinished += blends->unfinished;
    result->stopped = blends->end == END_STOPPED;
    for (int blend = 0; blend < (cv->relax ? BLEND_COUNT : 1); blend++)
        offer(result, (CvCandidate){request->spec.l1_ratio, blend_share(blend),
                                    .validated = blends[blend]});
    return true;
}

/* `winner` and `other` trade places so that only the best candidate's problem is kept. */
static bool compare_candidates(Request *request, const CvRequest *cv, AllRows **winner,
                               AllRows *other, CvResult *result, Arena *arena, Error *error)
{
    for (int i = 0; i == 0 || (i < cv->l1_ratio_count && !result->stopped); i++) {
        if (cv->l1_ratio_count > 0)
            request->spec.l1_ratio = cv->l1_ratios[i];
        const CvCandidate *before = result->best;
        if (!add_candidates(request, cv, i, other, result, arena, error))
            return false;
        if (result->best != before) {
            AllRows *beaten = *winner;
            *winner = other;
            other = beaten;
        }
        arena_free(&other->arena);
    }
    request->spec.l1_ratio = result->best->l1_ratio;
    return true;
}

/* Stands between a run and its callbacks, and hands them each fit's blend. */
typedef struct {
    const Callbacks *callbacks;
    const Path *path;
    double share;
    Arena *arena;
} Blender;

static bool deliver_blend(void *context, const PathFit *fit, Error *error)
{
    const Blender *blender = context;
    const Callbacks *callbacks = blender->callbacks;
    PathFit blend = *fit;
    if (!relax_fit(blender->path, blender->share, &blend.fit, blender->arena, error) ||
        !callbacks->on_fit(callbacks->context, &blend, error))
        return false;
    if (callbacks->on_proof)
        callbacks->on_proof(callbacks->context, &blend.fit, &(Proof){0});
    return true;
}

static bool run_blended(Path *path, const Request *request, double share, PathRun *run,
                        Arena *arena, Error *error)
{
    Request own = *request;
    Blender blender = {&request->callbacks, path, share, arena};
    own.refit |= share == 1;
    if (share > 0 && share < 1)
        own.callbacks = (Callbacks){&blender, request->callbacks.observer, .on_fit = deliver_blend};
    return path_run(path, &own, run, arena, error);
}

/* A convex fit starts from a fold's. Without convexity the start decides the answer, so it comes
 * down the grid, as the folds did, while there is time. */
static bool fit_chosen(const Request *request, AllRows *all, CvResult *result, Arena *arena,
                       Error *error)
{
    const Validated *best = &result->best->validated;
    double share = result->best->refit_share;
    int32_t k = result->chosen;
    if (!problem_is_convex(&all->path->problem) && !settings_must_stop(request->settings)) {
        if (path_has_start(all->path) && !(all->path = path_open(request, &all->arena, error)))
            return false;
        PathRun descent = path_run_over((Grid){best->curve.lambda, best->curve.count});
        descent.end = k + 1;
        descent.shard = (Shard){k + 1, k + 1}; /* which holds the k-th lambda, and none before */
        if (!run_blended(all->path, request, share, &descent, arena, error))
            return false;
        if (descent.fit_count > 0)
            return true;
    }
    Request warm = *request;
    warm.warm_starts = best->starts;
    PathRun run = path_run_over((Grid){&best->curve.lambda[k], 1});
    return run_blended(all->path, &warm, share, &run, arena, error);
}

/* The fit to all rows may select other features than the folds did, and so have no refit. Then the
 * unblended curve of the same l1 ratio chooses. */
static bool choose(const Request *request, const CvRequest *cv, AllRows *all, CvResult *result,
                   Arena *arena, Error *error)
{
    const Curve *curve = &result->best->validated.curve;
    result->chosen = cv->one_se ? curve->one_se : curve->best;
    if (fit_chosen(request, all, result, arena, error))
        return true;
    if (error->kind != ERROR_NO_SOLUTION || result->best->refit_share == 0)
        return false;
    error->kind = ERROR_NONE;
    result->unrelaxed = true;
    while (result->best->refit_share > 0)
        result->best--;
    return choose(request, cv, all, result, arena, error);
}

static bool collect_fit(void *context, const PathFit *fit, Error *error)
{
    (void)error;
    CvCandidate *candidate = context;
    candidate->fits[candidate->fit_count++] = fit->fit;
    return true;
}

static bool fit_whole_grid(const Request *request, const CvRequest *cv, CvCandidate *candidate,
                           Arena *arena, Error *error)
{
    const Curve *curve = &candidate->validated.curve;
    if (cv->leave_one_out) {
        candidate->fits = (Fit *)candidate->validated.starts.fit;
        candidate->fit_count = candidate->validated.starts.count;
        return true;
    }
    Request collecting = *request;
    collecting.spec.l1_ratio = candidate->l1_ratio;
    collecting.callbacks = (Callbacks){
        .context = candidate, .observer = request->callbacks.observer, .on_fit = collect_fit};
    SCOPED_ARENA(scratch);
    candidate->fits = ALLOC(arena, Fit, curve->count);
    Path *path = arena_ok(arena, error) ? path_open(&collecting, &scratch, error) : NULL;
    PathRun run = path_run_over((Grid){curve->lambda, curve->count});
    if (path && run_blended(path, &collecting, candidate->refit_share, &run, arena, error))
        return true;
    if (error->kind != ERROR_NO_SOLUTION || candidate->refit_share == 0)
        return false;
    error->kind = ERROR_NONE;
    return true;
}

/* A trace has each lambda once: the winner's. */
static bool fit_tables(const Request *request, const CvRequest *cv, CvResult *result, Arena *arena,
                       Error *error)
{
    Request silent = *request;
    silent.callbacks.observer = (Observer){0};
    for (CvCandidate *c = result->candidates; c < result->candidates + result->candidate_count; c++)
        if ((c == result->best || cv->all_fits) &&
            !fit_whole_grid(c == result->best ? request : &silent, cv, c, arena, error))
            return false;
    return true;
}

static bool predict_held_out(const Request *request, const CvRequest *cv, AllRows *all,
                             CvResult *result, Arena *arena, Error *error)
{
    const Validated *best = &result->best->validated;
    int64_t count = (int64_t)request->samples->rows * request->samples->outputs;
    double *z = result->predictions = ALLOC(arena, double, count);
    if (!z)
        return FAIL_MEMORY(error);
    vector_fill(z, NAN, count);
    if (best->starts.count == 0)
        return true;
    return cv->leave_one_out
               ? leave_one_out_predict(all->path, &best->starts.fit[result->chosen], z, error)
               : cross_predict(request, result->folds, best, result->chosen, z, error);
}

static bool choose_and_fit(const Request *request, const CvRequest *cv, CvResult *result,
                           Arena *arena, Error *error)
{
    Request current = *request;
    AllRows both[2] = {0}, *winner = &both[0];
    bool ok = compare_candidates(&current, cv, &winner, &both[1], result, arena, error);
    if (ok) {
        if (request->callbacks.on_progress)
            request->callbacks.on_progress(request->callbacks.context, 0, NAN);
        Request single = current;
        if (cv->whole_grid && !cv->leave_one_out)
            single.callbacks.observer = (Observer){0};
        ok = choose(&single, cv, winner, result, arena, error) &&
             (!cv->predictions || predict_held_out(&current, cv, winner, result, arena, error));
    }
    arena_free(&both[0].arena);
    arena_free(&both[1].arena);
    return ok && (!cv->whole_grid || fit_tables(&current, cv, result, arena, error));
}

static bool prepare_folds(const Request *request, const CvRequest *cv, CvResult *result,
                          Arena *arena, Error *error)
{
    const LossKind *loss = loss_for_scoring(&request->spec);
    Folds *folds = &result->folds;
    return (folds->of_row || folds_draw(folds, cv->groups, request->samples, loss,
                                        request->settings->seed, arena, error)) &&
           folds_check(*folds, request->samples, loss, cv->metric, &result->fault, arena, error) &&
           (!spec_is_survival(&request->spec) ||
            survival_folds_check(&request->spec, request->samples, *folds, cv->metric,
                                 request->data_name, error));
}

bool select_cv(const Request *request, const CvRequest *cv, CvResult *result, Arena *arena,
               Error *error)
{
    int64_t count = max_int(cv->l1_ratio_count, 1) * BLEND_COUNT;
    *result = (CvResult){.folds = cv->folds, .candidates = ALLOC(arena, CvCandidate, count)};
    if (!arena_ok(arena, error) ||
        !(cv->leave_one_out || prepare_folds(request, cv, result, arena, error)))
        return false;
    if (request->callbacks.on_progress)
        request->callbacks.on_progress(request->callbacks.context, folds_total(result->folds), 0);
    return choose_and_fit(request, cv, result, arena, error);
}
