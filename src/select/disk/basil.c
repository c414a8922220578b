#include "select/disk/basil.h"

#include "base/clock.h"
#include "select/disk/round.h"
#include "select/disk/survey.h"

/* The rounds without a new fit after which a strong set that cannot grow is given up. */
enum { MOST_CRAMPED_ROUNDS = 10 };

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

static bool fail_interrupted(Error *error)
{
    return FAIL(error, ERROR_NO_SOLUTION, "interrupted before the data had been read once");
}

/* Like the first pass, it counts as reading, which the deadline does not cut short. */
static bool find_null_fit(Basil *basil, int64_t columns, Error *error)
{
    Path *path = &basil->path;
    if (!round_choose_set(basil, columns, error) || !open_path(basil, error))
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
    Check check = round_begin_check(basil, INFINITY);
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
    basil->outgrown = round_choose_set(basil, 0, error) && reopen_path(basil, error);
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
        if (!round_run(basil, lambda, rounds > 0, error))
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
    if (round_keep_features(basil))
        return true;
    basil->is_fresh = false;
    return round_choose_set(basil, 0, error) && reopen_path(basil, error);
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
