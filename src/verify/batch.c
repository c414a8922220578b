/* The threads work ahead, on a window of fits. They keep only what is plainly in order. Any other
 * fit is checked when its turn comes, so that warnings and errors are those of a single thread. */
#include "verify/batch.h"

#include <omp.h>

#include "base/os/memory.h"
#include "base/threads.h"
#include "verify/search/cost.h"
#include "verify/search/optimum.h"
#include "verify/verifier.h"

/* A longer window leaves threads idle less often, and wastes more after a fit that fails. Fewer
 * fits than LEAST_FITS do not repay a further verifier. */
enum { FITS_A_THREAD = 16, LEAST_FITS = 4 };

typedef struct {
    Arena arena;
    Verifier *verifier; /* NULL until the thread first has work */
    bool failed;
} Worker;

/* What was found ahead of one fit's turn. */
typedef struct {
    bool done;
    Enclosure objective;
    double bound;

    Arena arena; /* of the rows */
    SupportRow *rows;
    int64_t row_count;
    bool covered;
} Result;

typedef bool FitJob(Verifier *v, int32_t j, double tolerance, Result *result);

struct Batch {
    Verifier *verifier; /* the first worker's */
    int32_t fits;
    double tolerance;
    bool tried_quadratic;
    Quadratic quadratic;
    Relation *duplicates;

    Worker *workers;
    int threads, most_threads;
    FitJob *job;
    Range window;
    Result *results; /* for each fit */
};

static void dismiss_workers(Batch *batch)
{
    for (int t = 1; t < batch->most_threads; t++) {
        arena_free(&batch->workers[t].arena);
        batch->workers[t] = (Worker){0};
    }
    batch->workers[0] = (Worker){.verifier = batch->verifier};
    batch->threads = 1;
}

static void free_batch(void *object)
{
    Batch *batch = object;
    dismiss_workers(batch);
    for (int32_t j = 0; j < batch->fits; j++)
        arena_free(&batch->results[j].arena);
}

Batch *batch_new(Verifier *verifier, double tolerance, Arena *arena, Error *error)
{
    int32_t fits = verifier->model->fit_count;
    int threads = threads_for(fits * cost_of_fit(&verifier->statement));
    threads = fits >= LEAST_FITS && 2 * (int64_t)fits > threads ? (int)min_int(threads, fits) : 1;
    Batch draft = {verifier,
                   fits,
                   tolerance,
                   .workers = ALLOC(arena, Worker, threads),
                   .most_threads = threads,
                   .results = ALLOC(arena, Result, fits)};
    Batch *batch = KEEP(arena, draft, error);
    if (!batch)
        return NULL;
    batch->workers[0].verifier = verifier;
    arena_defer(arena, free_batch, batch);
    return arena_ok(arena, error) ? batch : NULL;
}

/* The choice does not depend on the threads, and so neither do the results. */
static void consider_quadratic(Batch *batch, bool for_support)
{
    Verifier *v = batch->verifier;
    if (batch->tried_quadratic || batch->fits < LEAST_FITS)
        return;
    verifier_state_fit(v, batch->fits - 1);
    batch->tried_quadratic = quadratic_pays(&v->statement, batch->fits, for_support);
    if (batch->tried_quadratic &&
        quadratic_init(&batch->quadratic, &v->statement, v->origin[0], v->arena))
        v->quadratic = &batch->quadratic;
}

/* Each further thread needs `bytes`. They may take half of the memory that is left. */
static void begin(Batch *batch, FitJob *job, double bytes)
{
    batch->job = job;
    batch->window = (Range){0};
    batch->threads = batch->most_threads;
    for (int32_t j = 0; j < batch->fits; j++)
        batch->results[j].done = false;
    if (!memory_allows(2 * bytes * (batch->threads - 1), "", &(Error){0}))
        dismiss_workers(batch);
}

static void work_on(Batch *batch, Worker *worker, int32_t j)
{
    if (!worker->verifier && !worker->failed)
        worker->verifier = verifier_clone(batch->verifier, &worker->arena);
    worker->failed = worker->failed || !worker->verifier;
    if (worker->failed)
        return;
    if (worker != batch->workers) {
        worker->verifier->quadratic = batch->verifier->quadratic;
        worker->verifier->duplicates = batch->duplicates;
    }
    Result *result = &batch->results[j];
    result->done = batch->job(worker->verifier, j, batch->tolerance, result);
    worker->failed = !verifier_had_memory(worker->verifier, &(Error){0});
    result->done = result->done && !worker->failed;
}

/* Working ahead ends where memory runs short, or most of the work has to be done again. */
static void work_ahead(Batch *batch, int32_t first)
{
    int32_t end = (int32_t)min_int(first + (int64_t)FITS_A_THREAD * batch->threads, batch->fits);
    batch->window = (Range){first, end};
#pragma omp parallel for schedule(dynamic) num_threads(batch->threads)
    for (int32_t j = first; j < end; j++)
        work_on(batch, &batch->workers[omp_get_thread_num()], j);
    int32_t done = 0;
    bool failed = false;
    for (int32_t j = first; j < end; j++)
        done += batch->results[j].done;
    for (int t = 0; t < batch->threads; t++)
        failed = failed || batch->workers[t].failed;
    if (failed || 2 * done < end - first)
        dismiss_workers(batch);
}

static Result *result_of(Batch *batch, int32_t j)
{
    if (batch->threads > 1 && j >= batch->window.end)
        work_ahead(batch, j);
    return &batch->results[j];
}

static bool bound_fit(Verifier *v, int32_t j, double tolerance, Result *result)
{
    Finding finding;
    if (!verify_rigorously(v, j, NULL, tolerance, &(Error){0}))
        return false;
    result->objective = v->objective;
    result->bound = v->search.best;
    return verify_is_settled(v, NULL, tolerance, &finding);
}

bool batch_verify_fit(Batch *batch, int32_t j, const Claim *claim, Finding *finding, Error *error)
{
    Verifier *v = batch->verifier;
    if (claim_needs_search(claim)) {
        if (batch->job != bound_fit) {
            consider_quadratic(batch, false);
            begin(batch, bound_fit, bytes_of_verifier(&v->statement, 0));
        }
        const Result *result = result_of(batch, j);
        v->fit = &v->model->fits[j];
        v->objective = result->objective;
        v->search.best = result->bound;
        if (result->done && verify_is_settled(v, claim, batch->tolerance, finding))
            return true;
    }
    return verify_fit(v, j, claim, batch->tolerance, finding, error);
}

static void keep_row(void *context, const SupportRow *row)
{
    Result *result = context;
    if (!result->arena.failed && RESERVE(&result->arena, result->rows, result->row_count + 1))
        result->rows[result->row_count++] = *row;
}

static bool keep_support(Verifier *v, int32_t j, double tolerance, Result *result)
{
    (void)tolerance;
    return verify_support(v, j, keep_row, result, &result->covered, &(Error){0}) &&
           !result->arena.failed;
}

static bool begin_support(Batch *batch, Error *error)
{
    Verifier *v = batch->verifier;
    int64_t most = 0;
    for (int32_t j = 0; j < batch->fits; j++)
        most = max_int(most, v->model->fits[j].nonzeros);
    consider_quadratic(batch, true);
    begin(batch, keep_support, bytes_of_verifier(&v->statement, most));
    if (verifier_state_fit(v, 0) && support_is_covered(&v->statement) &&
        !v->statement.spec.restricted)
        v->duplicates = batch->duplicates = search_duplicates(&v->statement, v->arena);
    else
        dismiss_workers(batch); /* there is little work, and a row for every feature */
    return verifier_had_memory(v, error);
}

bool batch_verify_support(Batch *batch, int32_t j, SupportTaker *take, void *context, bool *covered,
                          Error *error)
{
    if (batch->job != keep_support && !begin_support(batch, error))
        return false;
    Result *result = result_of(batch, j);
    for (int64_t r = 0; result->done && r < result->row_count; r++)
        take(context, &result->rows[r]);
    arena_free(&result->arena);
    *covered = result->covered;
    return result->done || verify_support(batch->verifier, j, take, context, covered, error);
}
