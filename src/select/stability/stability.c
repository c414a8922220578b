#include "select/stability/stability.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/sort.h"
#include "linalg/vector.h"
#include "loss/one_vs_rest.h"
#include "select/adaptive.h"
#include "select/path_runner.h"

/* What a feature is, if it is not part of a candidate. */
enum { ALWAYS_IN = -1, NEVER_IN = -2 };

typedef struct {
    int32_t *selected, count;
    bool done;
    int64_t unfinished;
} Half;

/* What the threads share. */
typedef struct {
    const Request *request;
    Folds folds;
    int32_t *candidate; /* of each feature, numbered from 0 */
    int32_t candidates, size;
    Half *halves;
} Halves;

static int32_t feature_role(const Spec *spec, int32_t feature)
{
    double factor =
        spec->factors && strcmp(spec->penalty, "slope") != 0 ? spec->factors[feature] : 1;
    double lower = bound_at_feature(spec->lower, feature),
           upper = bound_at_feature(spec->upper, feature);
    if (isinf(factor) || (lower == 0 && upper == 0))
        return NEVER_IN;
    return factor == 0 || lower > 0 || upper < 0 ? ALWAYS_IN : 0;
}

/* Empty and constant columns are not candidates, as counting them would loosen the bound. */
static bool number_candidates(Halves *all, Error *error)
{
    SCOPED_ARENA(arena);
    const Spec *spec = &all->request->spec;
    const Samples *samples = all->request->samples;
    const int32_t *groups = strcmp(spec->penalty, "group") == 0 ? spec->groups : NULL;
    int32_t *from_1 = ALLOC(&arena, int32_t, samples->features);
    Design design;
    DesignRecipe recipe = {samples->x, samples->rows,
                           samples->x ? samples->x->columns : samples->features,
                           .weights = samples->weights, .centred = spec_ignores_constants(spec)};
    if (!arena_ok(&arena, error) || !design_init(&design, &recipe, &arena, error))
        return false;
    for (int32_t feature = 0; feature < samples->features; feature++)
        all->candidate[feature] = NEVER_IN;
    for (int32_t j = 0; j < design.features; j++) {
        int32_t feature = listed(samples->feature, j), *number = &from_1[listed(groups, feature)];
        all->candidate[feature] = design.norm2[j] > 0 ? feature_role(spec, feature) : NEVER_IN;
        if (all->candidate[feature] < 0)
            continue;
        *number = *number ? *number : ++all->candidates;
        all->candidate[feature] = *number - 1;
    }
    return all->candidates > 0 ||
           FAIL(error, ERROR_INPUT,
                "%s: no penalised feature varies, so there is nothing to select",
                all->request->data_name);
}

/* Adds the fit's new candidates. Where there is no room for all, the largest effects stand for the
 * first to have entered. `spread` is each feature's. */
static bool admit(const Halves *all, Half *half, const Fit *fit, const double *spread,
                  bool *entered, Error *error)
{
    SCOPED_ARENA(arena);
    Scored *entrants = ALLOC(&arena, Scored, fit->nonzeros);
    if (!entrants)
        return FAIL_MEMORY(error);
    size_t count = 0;
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        int32_t candidate = all->candidate[w->feature];
        if (candidate >= 0 && !entered[candidate])
            entrants[count++] = (Scored){fabs(w->value) * spread[w->feature], candidate};
    }
    sort_by_falling_score(entrants, (int64_t)count);
    for (const Scored *e = entrants; e < entrants + count && half->count < all->size; e++) {
        if (!entered[e->index])
            half->selected[half->count++] = e->index;
        entered[e->index] = true;
    }
    return true;
}

static bool follow_path(const Halves *all, Half *half, Path *path, Arena *arena, Error *error)
{
    const Request *request = all->request;
    const Design *design = &path->problem.design;
    double *spread = ALLOC(arena, double, request->samples->features);
    bool *entered = ALLOC(arena, bool, all->candidates);
    Grid grid;
    if (!arena_ok(arena, error) || !path_choose_grid(path, request, &grid, arena, error))
        return false;
    for (int32_t j = 0; j < design->features; j++)
        spread[coordinates_feature(&path->problem.regulariser.coordinates, j)] =
            sqrt(design->norm2[j]) * design->scale[j];
    for (; grid.count > 0 && half->count < all->size; grid = grid_tail(grid, 1)) {
        SCOPED_ARENA(scratch);
        Fit fit;
        if (settings_must_stop(request->settings))
            return true;
        if (!path_solve(path, grid, &fit, &scratch, error) ||
            !admit(all, half, &fit, spread, entered, error))
            return false;
        if (!fit_is_finished(&fit) && settings_must_stop(request->settings))
            return true;
        half->unfinished += !fit_is_finished(&fit);
    }
    half->done = true;
    return true;
}

static bool run_half(const Halves *all, int32_t index, Error *error)
{
    const Request *request = all->request;
    if (settings_must_stop(request->settings))
        return true;
    SCOPED_ARENA(arena);
    Samples samples = *request->samples;
    double *weights = ALLOC(&arena, double, samples.rows);
    if (!weights)
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < samples.rows; i++)
        if (folds_role(all->folds, index, samples.rows, i) == ROW_TRAINS)
            weights[i] = samples.weights ? samples.weights[i] : 1;
    samples.weights = weights;
    Spec spec;
    Path path;
    return adaptive_spec_for(request, &samples, &spec, &arena, error) &&
           path_init(&path, &spec, &samples, request->settings, &arena, error) &&
           follow_path(all, &all->halves[index], &path, &arena, error);
}

/* Reports the failure of the lowest half, whichever thread comes first. */
static bool run_halves(const Halves *all, Error *error)
{
    const Callbacks *callbacks = &all->request->callbacks;
    int32_t count = folds_total(all->folds);
    atomic_int first_failure = count, done = 0;
#pragma omp parallel for schedule(dynamic)
    for (int32_t index = 0; index < count; index++) {
        Error own = {0};
        if (index < first_failure && !run_half(all, index, &own)) {
#pragma omp critical
            if (index < first_failure) {
                first_failure = index;
                *error = own;
            }
        }
        double share = (double)++done / count;
        if (callbacks->on_progress && omp_get_thread_num() == 0)
            callbacks->on_progress(callbacks->context, count, share);
    }
    if (first_failure < count && error->kind != ERROR_SYSTEM && error->kind != ERROR_USAGE)
        error_prefix(error, "subsample %d of %d", first_failure + 1, count);
    return first_failure == count;
}

/* Only whole pairs count. */
static bool tally(const Halves *all, Stability *result, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t *votes = ALLOC(&arena, int32_t, all->candidates), halves = 0;
    if (!votes)
        return FAIL_MEMORY(error);
    for (int32_t index = 0; index < folds_total(all->folds); index++) {
        const Half *half = &all->halves[index];
        if (!half->done || !all->halves[index ^ 1].done)
            continue;
        halves++;
        result->unfinished += half->unfinished;
        for (int32_t s = 0; s < half->count; s++)
            votes[half->selected[s]]++;
    }
    result->subsampling.pairs = halves / 2;
    for (int32_t feature = 0; feature < all->request->samples->features; feature++) {
        int32_t candidate = all->candidate[feature];
        result->frequency[feature] = candidate < 0 ? candidate == ALWAYS_IN
                                     : halves      ? (double)votes[candidate] / halves
                                                   : NAN;
    }
    return true;
}

static bool plan(Halves *all, const StabilityRequest *wanted, Stability *result, Arena *arena,
                 Error *error)
{
    const Request *request = all->request;
    const Samples *samples = request->samples;
    const LossKind *loss = loss_for_scoring(&request->spec);
    int64_t rows =
        samples->weights ? vector_nonzeros(samples->weights, samples->rows) : samples->rows;
    if (rows < 4 || (wanted->groups.of_row && wanted->groups.count < 2))
        return FAIL(error, ERROR_INPUT, "%s: there are too few %s to halve", request->data_name,
                    rows < 4 ? "rows" : "groups");
    if (!number_candidates(all, error) ||
        !folds_draw(&all->folds, wanted->groups, samples, loss, request->settings->seed, arena,
                    error) ||
        !folds_check(all->folds, samples, loss, metric_named("loss"), &result->fault, arena, error))
        return false;
    all->size = request->max_nonzeros >= 0
                    ? (int32_t)min_int(request->max_nonzeros, all->candidates)
                    : stability_size(all->candidates, wanted->pairs, rows, wanted->false_positives);
    result->subsampling = (Subsampling){all->candidates, all->size, wanted->pairs};
    all->halves = ALLOC(arena, Half, folds_total(all->folds));
    for (int32_t index = 0; all->halves && index < folds_total(all->folds); index++)
        all->halves[index].selected = ALLOC(arena, int32_t, all->size);
    return arena_ok(arena, error);
}

bool select_stability(const Request *request, const StabilityRequest *wanted, Stability *result,
                      Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t features = request->samples->features;
    Halves all = {request,
                  {.count = 2, .repeats = wanted->pairs},
                  .candidate = ALLOC(arena, int32_t, features)};
    *result = (Stability){.frequency = ALLOC(arena, double, features), .threshold = INFINITY};
    if (!arena_ok(arena, error) || !plan(&all, wanted, result, &scratch, error))
        return false;
    if (request->callbacks.on_progress)
        request->callbacks.on_progress(request->callbacks.context, folds_total(all.folds), 0);
    if (!run_halves(&all, error) || !tally(&all, result, error))
        return false;
    Subsampling done = result->subsampling;
    if (done.pairs > 0)
        result->threshold = stability_threshold(done, wanted->false_positives) / (2.0 * done.pairs);
    return true;
}
