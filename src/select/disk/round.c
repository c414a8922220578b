#include "select/disk/round.h"

#include "base/clock.h"
#include "base/interrupt.h"

bool round_keep_features(Basil *basil)
{
    bool held = true;
    strong_set_keep_none(&basil->set);
    for (int32_t index = 0; index < path_count(basil); index++)
        held &= lookahead_keep(path_at(basil, index), &basil->set);
    return held;
}

bool round_choose_set(Basil *basil, int64_t columns, Error *error)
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

Check round_begin_check(Basil *basil, double deadline)
{
    basil->passes++;
    return (Check){.deadline = deadline, .progress = {show_pass, basil}};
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
    TrialRules rules = {&basil->set,
                        settings,
                        basil->lambda_max,
                        basil->sensitivity,
                        budget_for_trials(path_count(basil)),
                        basil->budget.point_bytes,
                        .deadline = settings->deadline - 2 * basil->pass_seconds};
    if (!lookahead_try(&basil->all_rows, &rules, error))
        return false;
    int32_t first_failure = basil->fold_count;
    int threads = budget_threads(&basil->budget, basil->fold_count);
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (threads > 1)
    for (int32_t fold = 0; fold < basil->fold_count; fold++) {
        Error own;
        if (lookahead_try(&basil->folds[fold], &rules, &own))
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
    Check check = round_begin_check(basil, basil->request.settings->deadline);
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
bool round_run(Basil *basil, double lambda, bool failed, Error *error)
{
    bool suits = round_keep_features(basil) && basil->is_fresh;
    int64_t columns = wanted_columns(basil, lambda, failed);
    arena_free(&basil->path_arena);
    for (;; suits = false) {
        if ((suits || round_choose_set(basil, columns, error)) && try_paths(basil, error) &&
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
