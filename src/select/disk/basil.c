#include "select/disk/basil.h"

#include <omp.h>

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/os/memory.h"
#include "base/threads.h"
#include "select/disk/budget.h"
#include "select/disk/survey.h"

/* The rounds without a new fit after which a strong set that cannot grow is given up. */
enum { MOST_CRAMPED_ROUNDS = 10 };

struct Basil {
    Request request;
    Kkt kkt;
    StrongSet set;
    ColumnSizes sizes;
    Budget budget;
    Path path;
    Arena path_arena;
    Lookahead all_rows, *folds;
    int32_t fold_count;

    double lambda_max, sensitivity;
    int32_t passes;
    double pass_seconds;
    bool is_fresh; /* the set was chosen by the present priorities */
    bool outgrown;
};

const char *basil_objection(const Request *request)
{
    const Spec *spec = &request->spec;
    const PenaltyKind *kind = penalty_named(spec->penalty);
    StopRule stop = request->settings->stop;
    bool limited = spec->lower.each || spec->upper.each || isfinite(spec->lower.all) ||
                   isfinite(spec->upper.all);
    if (kkt_objection(spec))
        return kkt_objection(spec);
    if (request->adaptive)
        return "the ridge fit of --adaptive";
    if (request->listed.count > 0 && request->listed.lambda[request->listed.count - 1] == 0)
        return "lambda 0";
    if (!kind->concave && stop != STOP_DEFAULT && stop != STOP_GAP)
        return "a --stop other than gap";
    if (request->callbacks.on_proof && kind->build && (limited || spec->plus_count > 0))
        return "the certificate of a group penalty beside limits or --plus";
    return NULL;
}

static int32_t path_count(const Basil *basil)
{
    return 1 + basil->fold_count;
}

static Lookahead *path_at(Basil *basil, int32_t index)
{
    return index == 0 ? &basil->all_rows : &basil->folds[index - 1];
}

static bool open_path(Basil *basil, Error *error)
{
    Path *path = &basil->path;
    arena_free(&basil->path_arena);
    if (!path_init(path, &basil->request.spec, &basil->set.samples, basil->request.settings,
                   &basil->path_arena, error))
        return false;
    path->basil = basil;
    path->sizes = &basil->sizes;
    return true;
}

static bool keep_features(Basil *basil)
{
    bool held = true;
    strong_set_keep_none(&basil->set);
    for (int32_t index = 0; index < path_count(basil); index++)
        held &= lookahead_keep(path_at(basil, index), &basil->set);
    return held;
}

static bool choose_set(Basil *basil, int64_t columns, Error *error)
{
    arena_free(&basil->path_arena);
    strong_set_release(&basil->set);
    double bytes = budget_for_set(&basil->budget, strong_set_size(&basil->set, INFINITY).bytes,
                                  path_count(basil));
    return strong_set_choose(&basil->set, (SetSize){columns, bytes}, error);
}

static void show_pass(void *context, double share)
{
    const Basil *basil = context;
    const Callbacks *callbacks = &basil->request.callbacks;
    if (callbacks->on_pass)
        callbacks->on_pass(callbacks->context, basil->passes, share);
}

static Check begin_check(Basil *basil, double deadline)
{
    basil->passes++;
    return (Check){.deadline = deadline, .progress = {show_pass, basil}};
}

static bool fail_interrupted(Error *error)
{
    return FAIL(error, ERROR_NO_SOLUTION, "interrupted before the data had been read once");
}

/* Like the first pass, it counts as reading, which the deadline does not cut short. */
static bool find_null_fit(Basil *basil, int64_t columns, Error *error)
{
    Path *path = &basil->path;
    if (!choose_set(basil, columns, error) || !open_path(basil, error))
        return false;
    for (int32_t c = 0; c < path->class_count; c++)
        path_of_class(path, c)->settings.deadline = INFINITY;
    bool ok = path_lambda_max(path, &basil->lambda_max, error);
    for (int32_t c = 0; c < path->class_count; c++)
        path_of_class(path, c)->settings.deadline = basil->request.settings->deadline;
    return ok && (!path->lambda_max_stopped || fail_interrupted(error));
}

static bool survey_null_fit(Basil *basil, Error *error)
{
    const Callbacks *callbacks = &basil->request.callbacks;
    double began = clock_seconds();
    Check check = begin_check(basil, INFINITY);
    check.on_block = callbacks->on_block;
    check.context = callbacks->context;
    check.sizes = basil->sizes.norm2 ? &basil->sizes : NULL;
    if (!survey_run(&check, &basil->set, &basil->path, error))
        return false;
    basil->sensitivity = check.sensitivity;
    basil->pass_seconds = clock_seconds() - began;
    basil->is_fresh = true;
    return check.stopped ? fail_interrupted(error)
                         : find_null_fit(basil, basil->budget.least_columns, error);
}

/* Without an intercept, --standardize leaves a constant column free. Only a pass finds it. */
static bool has_free_constant(const Design *design)
{
    for (int32_t j = 0; j < design->features; j++)
        if (design->constant[j] && design->norm2[j] > 0)
            return true;
    return false;
}

/* lambda_max on the strong set is the whole problem's once no priority outside it is higher. */
static bool survey(Basil *basil, Error *error)
{
    if (!find_null_fit(basil, 0, error) || !survey_null_fit(basil, error) ||
        (basil->kkt.spec->standardize && has_free_constant(&basil->path.problem.design) &&
         !survey_null_fit(basil, error)))
        return false;
    while (basil->set.cutoff > basil->lambda_max) {
        if (basil->set.cramped)
            return budget_fail(&basil->budget, basil->set.cutoff, NULL, NAN, error);
        if (!find_null_fit(basil, 2 * (int64_t)basil->set.samples.x->columns + 1, error))
            return false;
    }
    return true;
}

static void free_basil(void *object)
{
    Basil *basil = object;
    lookahead_free(&basil->all_rows);
    arena_free(&basil->path_arena);
}

Path *basil_open(const Request *request, Arena *arena, Error *error)
{
    Basil *basil = ALLOC(arena, Basil, 1);
    if (!basil || !arena_defer(arena, free_basil, basil)) {
        out_of_memory_error(error, __FILE__);
        return NULL;
    }
    basil->request = *request;
    basil->all_rows.max_nonzeros = request->max_nonzeros;
    basil->sizes.count = request->samples->disk->columns;
    Kkt *kkt = &basil->kkt;
    bool ok =
        kkt_init(kkt, &basil->request.spec, request->samples, arena, error) &&
        strong_set_init(&basil->set, kkt, arena, error) &&
        (request_fixes_grid(request) || survey_allocate_sizes(&basil->sizes, kkt, arena, error)) &&
        budget_init(&basil->budget, kkt, error) && survey(basil, error);
    return ok ? &basil->path : NULL;
}

const Samples *basil_samples(const Basil *basil)
{
    return &basil->set.samples;
}

Lookahead *basil_all_rows(Basil *basil)
{
    return &basil->all_rows;
}

void basil_set_folds(Basil *basil, Lookahead *folds, int32_t count, Grid upcoming)
{
    basil->folds = folds;
    basil->fold_count = count;
    lookahead_expect(&basil->all_rows, (Grid){0});
    for (int32_t fold = 0; fold < count; fold++)
        lookahead_expect(&folds[fold], upcoming);
}

bool basil_is_outgrown(const Basil *basil)
{
    return basil->outgrown;
}

static void drop_trials(Basil *basil)
{
    for (int32_t index = 0; index < path_count(basil); index++)
        lookahead_drop_trials(path_at(basil, index));
}

/* The path of all rows runs on the caller's thread, where it may be observed. */
static bool try_paths(Basil *basil, Error *error)
{
    const Settings *settings = basil->request.settings;
    Round round = {&basil->set,
                   settings,
                   basil->lambda_max,
                   basil->sensitivity,
                   budget_for_trials(path_count(basil)),
                   basil->budget.point_bytes,
                   .deadline = settings->deadline - 2 * basil->pass_seconds};
    if (!lookahead_try(&basil->all_rows, &round, error))
        return false;
    int32_t first_failure = basil->fold_count;
    int threads = budget_threads(&basil->budget, basil->fold_count);
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
    for (int32_t fold = 0; fold < basil->fold_count; fold++) {
        Error own;
        if (lookahead_try(&basil->folds[fold], &round, &own))
            continue;
#pragma omp critical
        if (fold < first_failure) {
            first_failure = fold;
            *error = own;
        }
    }
    if (first_failure < basil->fold_count && error->kind != ERROR_SYSTEM)
        error_prefix(error, "fold %d of %d", first_failure + 1, basil->fold_count);
    return first_failure == basil->fold_count;
}

static bool check_trials(Basil *basil, Error *error)
{
    SCOPED_ARENA(arena);
    Check check = begin_check(basil, basil->request.settings->deadline);
    Sketch *sketches = ALLOC(&arena, Sketch, path_count(basil));
    DualPoints *points = ALLOC(&arena, DualPoints, path_count(basil));
    int64_t total = 0;
    for (int32_t index = 0; sketches && points && index < path_count(basil); index++) {
        const Lookahead *ahead = path_at(basil, index);
        sketches[check.count] = ahead->sketch;
        points[check.count] = ahead->trials;
        check.count += ahead->trials.count > 0;
        total += ahead->trials.count;
    }
    check.sketches = sketches;
    check.points = points;
    check.entry = ALLOC(&arena, double, total);
    check.sensitivity = basil->sensitivity;
    double began = clock_seconds();
    bool complete = basil->set.samples.x->columns == basil->sizes.count;
    if (!arena_ok(&arena, error) || (!complete && !check_run(&check, &basil->set, error)))
        return false;
    basil->pass_seconds = clock_seconds() - began;
    basil->sensitivity = check.sensitivity;
    basil->is_fresh = complete || check.stopped;
    const double *entry = check.entry;
    for (int32_t index = 0; index < path_count(basil); index++) {
        Lookahead *ahead = path_at(basil, index);
        int32_t count = ahead->trials.count;
        if (check.stopped)
            lookahead_abandon(ahead, interrupt_pending() ? STATUS_INTERRUPTED : STATUS_LIMIT);
        else if (!lookahead_settle(ahead, entry, &basil->kkt, error))
            return false;
        entry += count;
    }
    return true;
}

/* Room for the supports to grow well beyond those of the last trials, and up to twice that to reach
 * well below the next lambda. A set that has just failed there is too small, whatever they say. */
static int64_t wanted_columns(Basil *basil, double lambda, bool failed)
{
    const double reach = 0.65;
    int64_t kept = strong_set_size(&basil->set, INFINITY).columns, deepest = 0;
    int64_t present = basil->set.samples.x->columns;
    for (int32_t index = 0; index < path_count(basil); index++)
        deepest = max_int(deepest, path_at(basil, index)->deepest);
    int64_t wanted = basil->budget.least_columns + max_int(3 * kept, 4 * deepest);
    int64_t near = strong_set_size(&basil->set, reach * lambda).columns;
    wanted = max_int(wanted, min_int(near, 2 * wanted));
    if (!failed)
        return wanted;
    int64_t violators = strong_set_size(&basil->set, lambda).columns;
    return max_int(max_int(wanted, present + present / 2), min_int(2 * violators, 8 * present));
}

/* Where the memory runs out, the round starts again with a smaller set. */
static bool run_round(Basil *basil, double lambda, bool failed, Error *error)
{
    bool suits = keep_features(basil) && basil->is_fresh;
    int64_t columns = wanted_columns(basil, lambda, failed);
    arena_free(&basil->path_arena);
    for (;; suits = false) {
        if ((suits || choose_set(basil, columns, error)) && try_paths(basil, error) &&
            check_trials(basil, error))
            return true;
        drop_trials(basil);
        if (!error_is_out_of_memory(error))
            return false;
        basil->outgrown =
            !budget_tighten(&basil->budget, strong_set_size(&basil->set, INFINITY).bytes);
        if (basil->outgrown)
            return false;
        error->kind = ERROR_NONE;
    }
}

static bool reopen_path(Basil *basil, Error *error)
{
    if (!open_path(basil, error))
        return false;
    path_set_lambda_max(&basil->path, basil->lambda_max);
    return true;
}

/* Drops the queues and all but the required columns, so that the caller has room to save its fits.
 */
static bool give_up(Basil *basil, const Lookahead *ahead, Error *error)
{
    double lambda = ahead->expected.lambda[0];
    for (int32_t index = 0; index < path_count(basil); index++)
        lookahead_expect(path_at(basil, index), (Grid){0});
    strong_set_keep_none(&basil->set);
    basil->is_fresh = false;
    basil->outgrown = choose_set(basil, 0, error) && reopen_path(basil, error);
    const Fit *last = ahead->taken.fit.intercept ? &ahead->taken.fit : NULL;
    return basil->outgrown && budget_fail(&basil->budget, lambda, last, basil->lambda_max, error);
}

/* Until this path has a fit. */
static bool advance(Basil *basil, Lookahead *ahead, Error *error)
{
    if (ahead->ready > 0)
        return true;
    double lambda = ahead->expected.lambda[0];
    basil->outgrown = false;
    if (lambda == 0 && basil->lambda_max != 0)
        return FAIL(error, ERROR_USAGE, "lambda 0 needs all of %s in memory; raise --memory",
                    basil->request.data_name);
    for (int rounds = 0, cramped = 0; ahead->ready == 0; rounds++) {
        if (cramped > MOST_CRAMPED_ROUNDS)
            return give_up(basil, ahead, error);
        basil->budget.is_stuck = cramped > 1;
        if (!run_round(basil, lambda, rounds > 0, error))
            return basil->outgrown && give_up(basil, ahead, error);
        if (basil->set.cramped)
            cramped += basil->budget.is_stuck && basil->set.added == 0 ? MOST_CRAMPED_ROUNDS : 1;
    }
    return reopen_path(basil, error);
}

static bool take_next(Basil *basil, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    lookahead_expect(&basil->all_rows, upcoming);
    if (!advance(basil, &basil->all_rows, error))
        return false;
    lookahead_take(&basil->all_rows, fit, arena);
    return true;
}

/* Without convexity the first fit follows the default path down, as it does in memory. */
bool basil_next(Basil *basil, Grid upcoming, Fit *fit, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Grid above = {0};
    if (basil->kkt.concave && !lookahead_has_start(&basil->all_rows) &&
        !grid_default_above(&above, basil->lambda_max, upcoming.lambda[0], &scratch, error))
        return false;
    for (; above.count > 0 && !settings_must_stop(basil->request.settings);
         above = grid_tail(above, 1))
        if (!take_next(basil, above, fit, &scratch, error))
            return false;
    return take_next(basil, upcoming, fit, arena, error);
}

bool basil_hold_start(Basil *basil, Error *error)
{
    if (keep_features(basil))
        return true;
    basil->is_fresh = false;
    return choose_set(basil, 0, error) && reopen_path(basil, error);
}

bool basil_advance_folds(Basil *basil, Grid upcoming, int32_t *ready, Error *error)
{
    for (int32_t fold = 0; fold < basil->fold_count; fold++)
        lookahead_expect(&basil->folds[fold], upcoming);
    for (int32_t fold = 0; fold < basil->fold_count; fold++)
        if (!advance(basil, &basil->folds[fold], error))
            return false;
    *ready = upcoming.count;
    for (int32_t fold = 0; fold < basil->fold_count; fold++)
        *ready = (int32_t)min_int(*ready, basil->folds[fold].ready);
    return true;
}
