#include "linalg/pass/pass.h"

#include <stdatomic.h>

#include "base/clock.h"
#include "base/interrupt.h"
#include "base/scalar.h"
#include "base/threads.h"

/* Each thread keeps this many of its blocks announced. More keep a slow disk busier, and take more
 * of the page cache. */
enum { BLOCKS_AHEAD = 8 };

typedef struct {
    const Pass *pass;
    int32_t blocks;
    int32_t *start; /* the first position of each block, and the end */
    int64_t room;   /* of the largest block */
    Error *errors;  /* for each thread */
    atomic_bool failed, stopped;
} Plan;

static bool cut_blocks(Plan *plan, Arena *arena)
{
    const Pass *pass = plan->pass;
    const DiskMatrix *matrix = pass->matrix;
    int32_t count = pass->columns ? pass->count : matrix->columns;
    int64_t most = pass->block_bytes > 0 ? pass->block_bytes : PASS_BLOCK_BYTES;
    for (int32_t s = 0; RESERVE(arena, plan->start, plan->blocks + 1); plan->blocks++) {
        int32_t first = plan->start[plan->blocks] = s;
        if (s == count)
            return true;
        int64_t room = 0;
        for (; s < count && s - first < PASS_BLOCK_COLUMNS; s++) {
            int64_t next = matrix->room(matrix->file, listed(pass->columns, s));
            if (s > first && room + next > most)
                break;
            room += next;
        }
        plan->room = max_int(plan->room, room);
    }
    return false;
}

static void announce(const Plan *plan, int64_t block)
{
    const Pass *pass = plan->pass;
    const DiskMatrix *matrix = pass->matrix;
    if (!matrix->announce || block >= plan->blocks)
        return;
    int32_t first = plan->start[block], count = plan->start[block + 1] - first;
    matrix->announce(matrix->file, pass->columns ? 0 : first,
                     pass->columns ? pass->columns + first : NULL, count);
}

static bool must_stop(const Pass *pass)
{
    return pass->may_stop &&
           (interrupt_pending() || (pass->deadline > 0 && clock_seconds() > pass->deadline));
}

static bool visit_share(Plan *plan, int thread, int threads, Error *error)
{
    const Pass *pass = plan->pass;
    const DiskMatrix *matrix = pass->matrix;
    SCOPED_ARENA(arena);
    char *room = ALLOC(&arena, char, plan->room);
    PackedColumn *views = ALLOC(&arena, PackedColumn, PASS_BLOCK_COLUMNS);
    if (!arena_ok(&arena, error))
        return false;
    for (int64_t ahead = 0; ahead < BLOCKS_AHEAD; ahead++)
        announce(plan, thread + ahead * threads);
    for (int64_t b = thread; b < plan->blocks && !plan->failed && !plan->stopped; b += threads) {
        if (must_stop(pass)) {
            plan->stopped = true;
            break;
        }
        announce(plan, b + (int64_t)BLOCKS_AHEAD * threads);
        ColumnBlock block = {plan->start[b], plan->start[b + 1] - plan->start[b], views, thread};
        if (!matrix->read(matrix->file, pass->columns ? 0 : block.first,
                          pass->columns ? pass->columns + block.first : NULL, block.count, room,
                          views, error) ||
            !pass->visit(pass->context, &block, error))
            return false;
        if (thread == 0 && pass->progress.report)
            pass->progress.report(pass->progress.context, (double)(b + 1) / plan->blocks);
    }
    return true;
}

static void run_thread(void *context, int thread, int threads)
{
    Plan *plan = context;
    Error *error = &plan->errors[thread];
    if (visit_share(plan, thread, threads, error))
        error->kind = ERROR_NONE;
    else
        plan->failed = true;
}

bool pass_run(const Pass *pass, bool *stopped, Error *error)
{
    SCOPED_ARENA(arena);
    Plan plan = {.pass = pass, .errors = ALLOC(&arena, Error, max_int(pass->threads, 1))};
    if (!plan.errors || !cut_blocks(&plan, &arena))
        return FAIL_MEMORY(error);
    int threads = (int)max_int(min_int(pass->threads, plan.blocks), 1);
    threads_run(run_thread, &plan, threads);
    if (stopped)
        *stopped = plan.stopped;
    for (int thread = 0; thread < threads; thread++)
        if (plan.errors[thread].kind != ERROR_NONE) {
            *error = plan.errors[thread];
            break;
        }
    return !plan.failed;
}
