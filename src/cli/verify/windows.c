#include "cli/verify/windows.h"

#include "base/os/memory.h"
#include "cli/process/report.h"
#include "linalg/pass/gather.h"

/* All columns are read where they take less than the first share of the memory, and either are
 * sparse or the model uses more than the second share of them. */
static const double DATA_SHARE = 0.25, USED_SHARE = 0.5;

/* Of the memory that is left. The rest is for the threads, the pass and further columns. */
static const double WINDOW_SHARE = 0.4;

/* After so many passes, a fit that is unproved gives up its bound rather than take more columns. */
enum { PATIENT_ROUNDS = 3 };

/* The products of the pass are squares of this many balls and outputs. */
enum { MOST_VECTORS = 512 };

/* Roughly, what the checkers need for each predictor and each coefficient. */
enum { BYTES_A_PREDICTOR = 400, BYTES_A_COEFFICIENT = 300 };

static void report_pass(double share)
{
    report_status("checking the other columns: %.0f%%", 100 * share);
}

static bool read_columns(Verification *v, const Resident *resident, Error *error)
{
    const DiskMatrix *disk = v->inputs.samples.disk;
    double bytes =
        (double)gather_room(disk, resident->columns, resident->count) +
        (BYTES_A_PREDICTOR * (double)disk->rows + BYTES_A_COEFFICIENT * (double)resident->count) *
            v->model.outputs;
    if (!memory_allows(bytes, v->inputs.dataset.file, error)) {
        const char *objection = resident_objection(&v->model.spec);
        if (objection)
            error_prefix(error, "under %s, verify must hold all the data; raise --memory",
                         objection);
        else
            error_prefix(
                error,
                "verify must hold the %d columns that the fits use or may need; raise --memory",
                resident->count);
        return false;
    }
    v->samples.disk = NULL;
    v->samples.x = &v->columns;
    v->samples.feature = COPY(&v->arena, int32_t, resident->features, resident->count);
    return arena_ok(&v->arena, error) &&
           gather_matrix(&v->columns, disk, resident->columns, resident->count, &v->arena, error);
}

/* `resident` is NULL for data in memory. */
static bool set_up_checkers(Verification *v, const Resident *resident, Error *error)
{
    arena_free(&v->arena);
    v->samples = v->inputs.samples;
    v->last_was_searched = false;
    if (resident && !read_columns(v, resident, error))
        return false;
    if (v->model.spec.one_vs_rest) {
        v->classes = class_checkers_new(&v->model, &v->samples, &v->arena, error);
        v->verifier = v->classes ? v->classes->verifier : NULL;
        return v->classes;
    }
    return (v->verifier = verifier_new(&v->model, &v->samples, &v->arena, error)) &&
           (v->batch = batch_new(v->verifier, v->tolerance, v->for_support, &v->arena, error));
}

static void free_checkers(void *verification)
{
    arena_free(&((Verification *)verification)->arena);
}

static bool is_faster_in_memory(const Resident *resident)
{
    const DiskMatrix *disk = resident->samples->disk;
    double bytes = (double)gather_room(disk, NULL, disk->columns);
    bool sparse = bytes < (double)encoding_bytes(ENCODING_TWO_BIT, disk->rows) * disk->columns / 2;
    return bytes <= DATA_SHARE * memory_available() &&
           (sparse || resident->count > USED_SHARE * disk->columns);
}

bool windows_begin(Verification *v, Arena *arena, Error *error)
{
    const DiskMatrix *disk = v->inputs.samples.disk;
    Resident *resident = disk ? ALLOC(arena, Resident, 1) : NULL;
    arena_defer(arena, free_checkers, v);
    if (!arena_ok(arena, error) ||
        (disk && !resident_init(resident, &v->model, &v->inputs.samples, arena, error)))
        return false;
    if (disk) {
        if (resident_objection(&v->model.spec) || is_faster_in_memory(resident))
            resident_hold_all(resident);
        resident->report = report_pass;
        v->resident = resident->count < disk->columns ? resident : NULL;
    }
    v->for_support = v->options->support && !v->resident;
    return set_up_checkers(v, resident, error);
}

bool windows_begin_support(Verification *v, Error *error)
{
    v->for_support = true;
    return !v->resident || set_up_checkers(v, v->resident, error);
}

int32_t windows_length(const Verification *v, bool with_claims)
{
    const Samples *samples = &v->inputs.samples;
    const Spec *spec = &v->model.spec;
    if (!v->resident && !with_claims)
        return v->model.fit_count;
    double numbers = (v->resident ? 2.0 : 0) * samples->rows;
    if (with_claims) /* its arrays grow by doubling */
        numbers += 2 * ((1.0 + spec_is_survival(spec)) * samples->rows +
                        (double)verifier_norms(v->verifier) * samples->features);
    double room = WINDOW_SHARE * memory_available() / (sizeof(double) * numbers * samples->outputs);
    int32_t most = v->resident ? MOST_VECTORS / samples->outputs : batch_window_length(v->verifier);
    return (int32_t)max_real(min_real(room, min_int(most, v->model.fit_count)), 1);
}

/* A ball for each part and fit, in that order, with their vectors end to end. */
static DualBall *new_balls(const Verification *v, int32_t fits, Arena *arena)
{
    int64_t count = (int64_t)fits * verification_parts(v);
    int64_t length = (int64_t)v->samples.rows * v->samples.outputs / verification_parts(v);
    DualBall *balls = ALLOC(arena, DualBall, count);
    double *vectors = ALLOC(arena, double, (count * length));
    for (int64_t b = 0; !arena->failed && b < count; b++)
        balls[b].r = vectors + b * length;
    return balls;
}

static const Claim *const *restrict_claims(const Verification *v, FitWindow window, Arena *arena)
{
    const Claim **claims = ALLOC(arena, const Claim *, window.end - window.first);
    for (int32_t j = window.first; claims && j < window.end; j++)
        if (window_claim(&window, j))
            claims[j - window.first] =
                resident_restrict(v->resident, window_claim(&window, j), arena);
    return claims;
}

static bool take_steps(Verification *v, FitWindow window, FitStep *step, void *context,
                       Error *error)
{
    for (int64_t part = 0; part < verification_parts(v); part++) {
        FitWindow own = window;
        if (window.balls)
            own.balls += part * (window.end - window.first);
        verifier_set_window(v->classes ? v->classes[part].verifier : v->verifier, own);
    }
    for (int32_t j = window.first; j < window.end; j++)
        if (!step(v, &window, j, context, error))
            return false;
    return true;
}

/* Narrows the window to the fits from the first that failed to the last, which may leave none.
 * `unbounded` starts at the window's first fit. */
static bool run_round(Verification *v, FitWindow *window, FitStep *step, void *context,
                      bool *unbounded, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t fits = window->end - window->first, parts = verification_parts(v);
    FitWindow own = {window->first, window->end, restrict_claims(v, *window, &arena),
                     new_balls(v, fits, &arena), window->gives_up};
    bool *failed = ALLOC(&arena, bool, ((int64_t)fits * parts));
    if (!arena_ok(&arena, error) || !take_steps(v, own, step, context, error))
        return false;
    for (int32_t b = 0; unbounded && b < fits * parts; b++) {
        bool *flag = &unbounded[b % fits * parts + b / fits];
        *flag = own.balls[b].needed && !isfinite(own.balls[b].radius);
        own.balls[b].needed &= !*flag;
    }
    if (!resident_confirm(v->resident, v->verifier, own.balls, fits * parts, failed, error))
        return false;
    int32_t first = fits, end = 0;
    for (int32_t b = 0; b < fits * parts; b++)
        if (failed[b]) {
            first = (int32_t)min_int(first, b % fits);
            end = (int32_t)max_int(end, b % fits + 1);
        }
    *window = (FitWindow){own.first + first, own.first + end,
                          window->claims ? window->claims + first : NULL, .balls = NULL};
    return true;
}

bool windows_settle(Verification *v, FitWindow window, FitStep *step, void *context,
                    bool *unbounded, Error *error)
{
    if (!v->resident)
        return take_steps(v, window, step, context, error);
    for (int32_t first = window.first, round = 0;; round++) {
        window.gives_up = round >= PATIENT_ROUNDS;
        int64_t skipped = (int64_t)(window.first - first) * verification_parts(v);
        if (!run_round(v, &window, step, context, unbounded ? unbounded + skipped : NULL, error))
            return false;
        if (window.first >= window.end)
            return true;
        if (!set_up_checkers(v, v->resident, error))
            return false;
    }
}
