/* The threads work ahead, on a run of fits. They keep only what is plainly in order. Any other
 * fit is checked when its turn comes, so that warnings and errors are those of a single thread. */
#include "verify/batch.h"

#include <omp.h>

#include "base/os/memory.h"
#include "base/threads.h"
#include "verify/search/cost.h"
#include "verify/search/optimum.h"
#include "verify/verifier.h"

/* A longer run leaves threads idle less often, and wastes more after a fit that fails. Fewer
 * fits than LEAST_FITS repay neither a further verifier nor a Gram matrix. */
enum { FITS_A_THREAD = 16, LEAST_FITS = 4 };

/* Of the support's rows that wait for the last fit's verdict. Later ones are found after it. */
static const int64_t MOST_WAITING_ROWS = 1 << 22;

typedef struct {
    Arena arena;
    Verifier *verifier; /* NULL until the thread first has work */
    bool failed;
} Worker;

/* What was found ahead of one fit's turn. */
typedef struct {
    bool has_bound;
    Finding finding;

    bool has_support;
    Arena arena; /* of the rows */
    SupportRows support;
} Result;

struct Batch {
    Verifier *verifier; /* the first worker's */
    int32_t fits;
    double tolerance;
    bool with_support, prepared;
    Result *results;
    int32_t next_bound, next_support; /* the first fits that no run has held */
    int32_t unsettled;                /* the fits for which a run found no bound */
    int64_t waiting_rows;

    Arena arena; /* of the quadratic */
    Quadratic quadratic;
    Arena sums_arena;
    const DualSums *sums; /* for the claims of the window that ends at next_sums; may be NULL */
    int32_t next_sums;
    Relation *duplicates; /* NULL: the support is not worked out ahead */
    Worker *workers;
    int threads; /* 0: nothing is */
};

static void dismiss_workers(Batch *batch)
{
    for (; batch->threads > 0; batch->threads--)
        arena_free(&batch->workers[batch->threads - 1].arena);
}

static void free_batch(void *object)
{
    Batch *batch = object;
    dismiss_workers(batch);
    arena_free(&batch->arena);
    arena_free(&batch->sums_arena);
    for (int32_t j = 0; j < batch->fits; j++)
        arena_free(&batch->results[j].arena);
}

Batch *batch_new(Verifier *verifier, double tolerance, bool with_support, Arena *arena,
                 Error *error)
{
    int32_t fits = verifier->model->fit_count;
    Batch draft = {verifier, fits, tolerance, with_support, .results = ALLOC(arena, Result, fits)};
    Batch *batch = KEEP(arena, draft, error);
    if (batch)
        arena_defer(arena, free_batch, batch);
    return arena_ok(arena, error) ? batch : NULL;
}

/* Each window costs the audit of a dense matrix a pass. */
int32_t batch_window_length(const Verifier *v)
{
    enum { FOR_A_PASS = 128 };
    const Matrix *x = v->samples->x;
    bool audited =
        x && matrix_is_dense(x) && quadratic_pays(&v->statement, v->model->fit_count, true);
    return (int32_t)max_int(FITS_A_THREAD * (int64_t)threads_for(INFINITY),
                            audited ? FOR_A_PASS : LEAST_FITS);
}

/* With few fits or little memory, the threads do better to share each fit's passes. */
static int count_workers(const Batch *batch)
{
    const Verifier *v = batch->verifier;
    int64_t support = 0;
    for (int32_t j = 0; batch->duplicates && j < batch->fits; j++)
        support = max_int(support, v->model->fits[j].nonzeros);
    int threads = threads_for(batch->fits * cost_of_fit(&v->statement));
    int workers = (int)min_int(threads, batch->fits);
    double bytes = (workers - 1) * bytes_of_verifier(&v->statement, support);
    if (2 * workers > threads && memory_allows(2 * bytes, "", &(Error){0}))
        return workers;
    return 1;
}

/* Whether there is a quadratic does not depend on the threads, and so neither do the results. */
static bool prepare(Batch *batch, Error *error)
{
    Verifier *v = batch->verifier;
    const Statement *st = &v->statement;
    if (batch->prepared || batch->fits < LEAST_FITS)
        return true;
    batch->prepared = true;
    verifier_state_fit(v, 0);
    if (batch->with_support && support_is_covered(st) && !st->spec.restricted)
        v->duplicates = batch->duplicates = search_duplicates(st, v->arena);
    if (!verifier_had_memory(v, error))
        return false;
    if (!v->window.balls && quadratic_pays(st, batch->fits, batch->with_support) &&
        quadratic_init(&batch->quadratic, st, v->origin[0], &batch->arena))
        v->quadratic = &batch->quadratic;
    else
        arena_free(&batch->arena);
    *st->out_of_memory = false; /* the rows serve without it */
    int workers = st->covered ? count_workers(batch) : 0;
    batch->workers = ALLOC(v->arena, Worker, max_int(workers, 1));
    if (!verifier_had_memory(v, error))
        return false;
    batch->workers[0].verifier = v;
    batch->threads = workers;
    return true;
}

static Verifier *verifier_of(const Batch *batch, Worker *worker)
{
    if (!worker->verifier && !worker->failed) {
        worker->verifier = verifier_clone(batch->verifier, &worker->arena);
        worker->failed = !worker->verifier;
        if (worker->verifier)
            worker->verifier->duplicates = batch->duplicates;
    }
    if (!worker->failed && worker->verifier != batch->verifier)
        worker->verifier->window = batch->verifier->window;
    return worker->failed ? NULL : worker->verifier;
}

typedef struct {
    Batch *batch;
    bool bounds, supports; /* what to find */
} Task;

static void work_on(Task task, Worker *worker, int32_t j)
{
    Verifier *v = verifier_of(task.batch, worker);
    Result *result = &task.batch->results[j];
    double tolerance = task.batch->tolerance;
    if (!v)
        return;
    Error error;
    EnclosedData *data = &v->statement.data;
    SCOPED_ARENA(arena);
    if (task.bounds && task.supports) /* the bound's gradient screens the support's */
        data->last =
            ALLOC(&arena, Enclosure, enclosed_predictors(data) + enclosed_coordinates(data));
    if (task.bounds) {
        const Claim *claim = window_claim(&v->window, j);
        const DualSums *sums = task.batch->sums ? &task.batch->sums[j - v->window.first] : NULL;
        v->sums = sums && sums->minus_q ? sums : NULL;
        result->has_bound = verify_rigorously(v, j, claim, tolerance, &error) &&
                            verify_is_settled(v, claim, tolerance, &result->finding);
        v->sums = NULL;
    }
    if (task.supports && !result->has_support && (result->has_bound || !task.bounds)) {
        bool covered;
        result->support = (SupportRows){.arena = &result->arena};
        result->has_support =
            verify_support(v, j, support_keep_row, &result->support, &covered, &error) && covered &&
            !result->arena.failed;
    }
    data->last = NULL;
    worker->failed = result->arena.failed || !verifier_had_memory(v, &error);
}

/* Returns the run's end. Working ahead stops where memory runs short. */
static int32_t work_ahead(Task task, int32_t first)
{
    Batch *batch = task.batch;
    int32_t end = (int32_t)min_int(first + (int64_t)FITS_A_THREAD * batch->threads,
                                   batch->verifier->window.end);
    if (batch->threads == 1) { /* outside a parallel region, its passes have all the threads */
        end = first + 1;
        work_on(task, batch->workers, first);
    } else {
#pragma omp parallel for schedule(dynamic) num_threads(batch->threads)
        for (int32_t j = first; j < end; j++)
            work_on(task, &batch->workers[omp_get_thread_num()], j);
    }
    for (int t = 0; t < batch->threads; t++)
        if (batch->workers[t].failed) {
            dismiss_workers(batch);
            *batch->verifier->statement.out_of_memory = false; /* the fit is tried again */
        }
    return end;
}

/* It gives up on a path where most of that work has to be done again. */
static void bound_ahead(Batch *batch, int32_t first)
{
    const FitWindow *window = &batch->verifier->window;
    if (batch->verifier->quadratic && window->claims && first >= batch->next_sums) {
        arena_free(&batch->sums_arena);
        batch->sums = audit_sum(&batch->quadratic, window->claims, window->end - window->first,
                                &batch->sums_arena);
        batch->next_sums = window->end;
    }
    bool supports = batch->duplicates && batch->waiting_rows < MOST_WAITING_ROWS;
    int32_t end = work_ahead((Task){batch, true, supports}, first);
    for (int32_t j = first; j < end; j++) {
        batch->unsettled += !batch->results[j].has_bound;
        batch->waiting_rows += batch->results[j].support.count;
    }
    batch->next_bound = batch->unsettled > LEAST_FITS + end / 2 ? batch->fits : end;
}

bool batch_verify_fit(Batch *batch, int32_t j, Finding *finding, Error *error)
{
    Verifier *v = batch->verifier;
    const Result *result = &batch->results[j];
    if (!prepare(batch, error))
        return false;
    if (batch->threads > 0 && j >= batch->next_bound)
        bound_ahead(batch, j);
    *finding = result->finding;
    return result->has_bound ||
           verify_fit(v, j, window_claim(&v->window, j), batch->tolerance, finding, error);
}

bool batch_verify_support(Batch *batch, int32_t j, SupportTaker *take, void *context, bool *covered,
                          Error *error)
{
    Result *result = &batch->results[j];
    if (!prepare(batch, error))
        return false;
    if (!result->has_support && batch->duplicates && batch->threads > 1 && j >= batch->next_support)
        batch->next_support = work_ahead((Task){batch, false, true}, j);
    for (int64_t r = 0; result->has_support && r < result->support.count; r++)
        take(context, &result->support.rows[r]);
    arena_free(&result->arena);
    *covered = true;
    return result->has_support || verify_support(batch->verifier, j, take, context, covered, error);
}
