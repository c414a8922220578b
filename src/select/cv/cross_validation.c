#include "select/cv/cross_validation.h"

#include <omp.h>
#include <stdatomic.h>

#include "base/scalar.h"
#include "select/cv/fold_path.h"
#include "select/cv/stages.h"
#include "select/disk/basil.h"
#include "select/path_runner.h"

typedef struct {
    FoldPath path;
    FoldScore *scores; /* of the current stage */
    Arena snapshots;
    Error error;
} Fold;

/* What the threads share. */
typedef struct {
    const Validation *validation;
    Stages stages;
    Fold *folds;
    Basil *basil;     /* NULL for data in memory */
    Lookahead *ahead; /* for each fold */
    int32_t count;
    int32_t begin, end; /* the lambdas of the current stage */
    atomic_bool halted; /* a fold did not reach its end */
    atomic_llong fits_done;
    atomic_int first_failure; /* the lowest fold that failed; those above it need not run */

    Validated *result; /* for each blend. The first decides how far the folds go */
    int blends;
    Curve loss;
    Fit *starts;
    double *scores, *losses, *weights; /* for each fold, at one lambda */
    Arena *arena;                      /* during a stage, the first fold's */
} Team;

static void free_folds(Team *team)
{
    for (int32_t fold = 0; team->folds && fold < team->count; fold++) {
        fold_path_free(&team->folds[fold].path);
        arena_adopt(team->arena, &team->folds[fold].snapshots);
        if (team->folds[fold].path.ahead)
            lookahead_free(&team->ahead[fold]);
    }
    if (team->basil)
        basil_set_folds(team->basil, NULL, 0, (Grid){0});
}

static void count_fit(Team *team)
{
    const Validation *validation = team->validation;
    const Callbacks *callbacks = &validation->request->callbacks;
    double fits = (double)team->count * (double)max_int(team->stages.planned, team->end);
    double share = (double)++team->fits_done / fits;
    if (callbacks->on_progress && omp_get_thread_num() == 0)
        callbacks->on_progress(callbacks->context, team->count,
                               (validation->round + share) / validation->rounds);
}

static bool keep_start(Team *team, int32_t k, const Fit *fit, Error *error)
{
    Fit *start = &team->starts[k];
    *start = *fit;
    start->intercept =
        COPY(team->arena, double, fit->intercept, team->validation->request->samples->outputs);
    start->coefficients = COPY(team->arena, Coefficient, fit->coefficients, fit->nonzeros);
    return arena_ok(team->arena, error);
}

/* A refit without a solution is to be expected far enough down the path of a classifier, and is a
 * failure only at the first lambda. */
static bool advance_fold(Team *team, int32_t index, int32_t begin, int32_t end)
{
    Fold *fold = &team->folds[index];
    for (int32_t k = begin; k < end; k++) {
        FoldScore *score = &fold->scores[k - team->begin];
        if (!fold_path_step(&fold->path, stages_upcoming(&team->stages, k), score, &fold->error))
            return false;
        if (score->outcome == FOLD_STOPPED || score->outcome == FOLD_UNBOUNDED) {
            team->halted = true;
            return score->outcome == FOLD_STOPPED || k > 0;
        }
        if (index == 0 && !keep_start(team, k, &fold->path.last, &fold->error))
            return false;
        count_fit(team);
    }
    return true;
}

/* Every fold is closed after the planned lambdas, so the scores do not depend on `one_stage`. */
static bool run_folds(Team *team, int32_t begin, int32_t end, Error *error)
{
#pragma omp parallel for schedule(dynamic) num_threads(team->stages.threads)
    for (int32_t fold = 0; fold < team->count; fold++) {
        if (fold < team->first_failure && !advance_fold(team, fold, begin, end)) {
#pragma omp critical
            team->first_failure = (int)min_int(team->first_failure, fold);
        }
        if (team->basil) /* the next round changes its samples */
            fold_path_close(&team->folds[fold].path);
        else if (fold >= team->stages.resident || team->end == team->stages.planned)
            (team->stages.keep_fits ? fold_path_close : fold_path_free)(&team->folds[fold].path);
    }
    if (team->first_failure == team->count)
        return true;
    *error = team->folds[team->first_failure].error;
    if (error->kind != ERROR_SYSTEM)
        error_prefix(error, "fold %d of %d", team->first_failure + 1, team->count);
    return false;
}

/* Where the working set has outgrown the memory, the stage ends before the k-th lambda. */
static bool end_if_outgrown(Team *team, int32_t k, Error *error)
{
    if (k == 0 || !team->basil || !basil_is_outgrown(team->basil))
        return false;
    team->end = k;
    team->result->outgrown = arena_text(team->arena, error->message, strlen(error->message));
    error->kind = ERROR_NONE;
    return arena_ok(team->arena, error);
}

/* On disk, the folds go as far at a time as the passes have proved their fits. */
static bool run_stage(Team *team, Error *error)
{
    for (int32_t k = team->begin, ready; k < team->end && !team->halted; k += ready) {
        ready = team->end - k;
        if (team->basil && !settings_must_stop(team->validation->request->settings) &&
            !basil_advance_folds(team->basil, stages_upcoming(&team->stages, k), &ready, error))
            return end_if_outgrown(team, k, error);
        if (!run_folds(team, k, (int32_t)min_int(k + ready, team->end), error))
            return false;
    }
    return true;
}

/* Ends the stage before the first fit to all rows that has too many non-zeros. */
static bool limit_nonzeros(Team *team, Error *error)
{
    const Request *request = team->validation->request;
    if (request->max_nonzeros < 0)
        return true;
    for (int32_t k = team->begin; k < team->end && !settings_must_stop(request->settings); k++) {
        SCOPED_ARENA(scratch);
        Fit fit;
        if (!path_next(team->validation->all_rows, stages_upcoming(&team->stages, k), &fit,
                       &scratch, error))
            return end_if_outgrown(team, k, error);
        if (fit_is_too_dense(&fit, request->max_nonzeros)) {
            team->end = k;
            return k > 0 || fail_first_too_dense(request->max_nonzeros, error);
        }
    }
    return true;
}

/* A blend's curve ends at the first lambda at which some fold has no refit. */
static void append_blend(Team *team, int blend, int32_t k)
{
    Validated *result = &team->result[blend];
    if (result->curve.count < k)
        return;
    for (int32_t index = 0; index < team->count; index++) {
        const FoldScore *score = &team->folds[index].scores[k - team->begin];
        if (blend >= score->blends)
            return;
        team->scores[index] = score->score[blend];
        if (result->snapshots)
            result->snapshots[(int64_t)k * team->count + index] = score->snapshot[blend];
    }
    result->starts.count++;
    curve_append(&result->curve, team->scores, team->weights, team->count);
}

/* Adds the stage's next lambda to the curves, or else sets the reason why it cannot. A lambda that
 * the user did not ask for is not worth a failure to converge. */
static bool append_next(Team *team)
{
    Validated *result = team->result;
    int32_t k = result->curve.count, unconverged = 0;
    for (int32_t index = 0; index < team->count; index++) {
        const Fold *fold = &team->folds[index];
        FoldScore score = fold->scores[k - team->begin];
        if (score.outcome == FOLD_STOPPED || score.outcome == FOLD_UNBOUNDED) {
            result->end = score.outcome == FOLD_STOPPED ? END_STOPPED : END_UNBOUNDED;
            return false;
        }
        unconverged += score.outcome == FOLD_UNCONVERGED;
        team->losses[index] = score.loss;
        team->weights[index] = fold->path.weight;
    }
    if (unconverged > 0 && k >= team->stages.planned) {
        result->end = END_OF_GRID;
        return false;
    }
    result->unfinished += unconverged;
    for (int blend = 0; blend < team->blends; blend++)
        append_blend(team, blend, k);
    curve_append(&team->loss, team->losses, team->weights, team->count);
    return true;
}

/* Columns that tell only in combination come in late, and give the curve a second valley. So a copy
 * of the first fold jumps to the last planned lambda, where it must score worse than at the best.
 */
static bool probe_tail(const Team *team, bool *worse, Error *error)
{
    const Validation *v = team->validation;
    const Curve *curve = &team->result->curve;
    FoldPath probe = {.request = v->request,
                      .samples = v->request->samples,
                      .folds = v->folds,
                      .metric = v->metric,
                      .last = team->starts[curve->count - 1]};
    FoldScore score;
    bool ok = fold_path_step(&probe, stages_upcoming(&team->stages, team->stages.planned - 1),
                             &score, error);
    fold_path_free(&probe);
    *worse = score.outcome == FOLD_SCORED &&
             metric_cost(v->metric, score.score[0]) > metric_cost(v->metric, curve->best_scores[0]);
    return ok;
}

/* Whether to leave out the rest of the planned lambdas. */
static bool judge_tail(Team *team, bool *cut, Error *error)
{
    const double sure = 2; /* standard errors */
    const Curve *curve = &team->result->curve;
    double uncertainty = curve->error[curve->best];
    *cut = team->stages.tail == TAIL_CUT &&
           stages_past_best(&team->stages, curve, &team->loss, uncertainty);
    if (team->stages.tail != TAIL_PROBED ||
        !stages_past_best(&team->stages, curve, &team->loss,
                          min_real(uncertainty, sure * curve->rise_error)))
        return true;
    team->stages.tail = TAIL_KEPT;
    return probe_tail(team, cut, error);
}

/* A tail that is clearly worse than the best would have been left out before long. */
static CurveEnd early_end(const Team *team)
{
    const Curve *curve = &team->result->curve;
    if (!team->result->outgrown)
        return END_TOO_DENSE;
    return team->stages.tail == TAIL_CUT &&
                   curve_is_past_best(curve, &team->loss, curve->error[curve->best])
               ? END_SETTLED
               : END_OUTGROWN;
}

static bool run_stages(Team *team, Error *error)
{
    const Stages *stages = &team->stages;
    Validated *result = team->result;
    for (bool settled = false; !settled;) {
        team->begin = result->curve.count;
        int32_t end = team->end = stages_end(stages, team->begin);
        if (!limit_nonzeros(team, error) || !run_stage(team, error))
            return false;
        while (result->curve.count < team->end)
            if (!append_next(team))
                return true;
        if (team->end < end || end == stages->grid.count) {
            result->end = team->end < end ? early_end(team) : END_OF_GRID;
            return true;
        }
        if (end >= stages->planned)
            settled = stages_settled(stages, &result->curve, &team->loss);
        else if (!judge_tail(team, &settled, error))
            return false;
    }
    result->end = END_SETTLED;
    return true;
}

static bool set_up(Team *team, Arena *scratch, Error *error)
{
    const Validation *v = team->validation;
    Stages *stages = &team->stages;
    if (!stages_plan(stages, v->request, v->all_rows, v->grid, team->count, v->whole_grid,
                     team->arena, error))
        return false;
    team->starts = ALLOC(team->arena, Fit, stages->grid.count);
    int32_t repeats = v->folds.repeats;
    for (Validated *result = team->result; result < team->result + team->blends; result++) {
        *result = (Validated){
            .curve = curve_new(v->metric, stages->grid, team->count, repeats, team->arena),
            .starts = {.fit = team->starts}};
        if (v->predictions)
            result->snapshots =
                ALLOC(team->arena, Snapshot, (int64_t)stages->grid.count * team->count);
    }
    team->loss = curve_new(metric_named("loss"), stages->grid, team->count, repeats, scratch);
    team->scores = ALLOC(scratch, double, team->count);
    team->losses = ALLOC(scratch, double, team->count);
    team->weights = ALLOC(scratch, double, team->count);
    team->folds = ALLOC(scratch, Fold, team->count);
    team->ahead = team->basil ? ALLOC(scratch, Lookahead, team->count) : NULL;
    for (int32_t fold = 0; team->folds && fold < team->count; fold++) {
        team->folds[fold].path =
            (FoldPath){.request = v->request,
                       .samples = team->basil ? basil_samples(team->basil) : v->request->samples,
                       .folds = v->folds,
                       .fold = fold,
                       .metric = v->metric,
                       .relax = v->relax,
                       .snapshots = v->predictions ? &team->folds[fold].snapshots : NULL};
        team->folds[fold].scores =
            ALLOC(scratch, FoldScore,
                  stages->one_stage ? max_int(stages->planned, stages->length) : stages->length);
        if (team->ahead)
            fold_path_look_ahead(&team->folds[fold].path, &team->ahead[fold]);
    }
    if (team->ahead && team->folds)
        basil_set_folds(team->basil, team->ahead, team->count, stages_upcoming(stages, 0));
    return arena_ok(team->arena, error) && arena_ok(scratch, error);
}

bool cross_validate(const Validation *validation, Validated *result, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Team team = {.validation = validation,
                 .basil = validation->all_rows->basil,
                 .count = folds_total(validation->folds),
                 .first_failure = folds_total(validation->folds),
                 .blends = validation->relax ? BLEND_COUNT : 1,
                 .result = result,
                 .arena = arena};
    bool ok = set_up(&team, &scratch, error) && run_stages(&team, error);
    free_folds(&team);
    for (int blend = 1; ok && blend < team.blends; blend++)
        result[blend].end =
            result[blend].curve.count < result->curve.count ? END_UNBOUNDED : result->end;
    return ok;
}

bool cross_predict(const Request *request, Folds folds, const Validated *validated, int32_t k,
                   double *z, Error *error)
{
    for (int32_t fold = 0; fold < folds_total(folds); fold++) {
        SCOPED_ARENA(scratch);
        Holdout holdout;
        const Snapshot *snapshot = &validated->snapshots[(int64_t)k * folds_total(folds) + fold];
        Fit fit = {.coefficients = snapshot->coefficients,
                   .nonzeros = snapshot->z ? 0 : snapshot->nonzeros};
        Samples samples;
        if (!samples_for_fits(&samples, request->samples, &fit, 1, &scratch, error) ||
            !holdout_init(&holdout, &request->spec, &samples, folds, fold, &scratch, error) ||
            !holdout_add_snapshot(&holdout, snapshot, 1.0 / folds.repeats, z, error))
            return false;
    }
    return true;
}
