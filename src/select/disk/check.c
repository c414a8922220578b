#include "select/disk/check.h"

#include "base/os/memory.h"
#include "base/rounding.h"
#include "base/threads.h"
#include "linalg/vector.h"

/* A unit counts as entering at a lambda from this share of it on. Less catches more of those that
 * would violate once others have entered, and keeps more that never do. */
static const double NEARLY = 0.85;

typedef struct {
    DigitBatch batch;
    double *room; /* for products_of_column */
    Gradients sums;
    int32_t summed; /* columns */
    double *entry;
    double sensitivity, steepest;
} Worker;

/* A group of which only some columns have been seen. */
typedef struct {
    double *sums;
    int32_t summed;
} OpenGroup;

typedef struct {
    Check *check;
    StrongSet *set;
    const Kkt *kkt;
    Products products;
    int32_t points; /* in all */
    Worker *workers;
    OpenGroup *open; /* for each unit */
    Arena *open_sums;
} Job;

static void close_unit(const Job *job, Worker *worker, int32_t unit)
{
    const Check *check = job->check;
    const double *entry = worker->sums.largest;
    kkt_find_entries(job->kkt, unit, worker->sums, job->points);
    if (!strong_set_has(job->set, unit)) {
#pragma omp simd
        for (int32_t t = 0; t < job->points; t++)
            worker->entry[t] = max_real(worker->entry[t], entry[t]);
    }
    double priority = 0;
    for (const DualPoints *points = check->points; points < check->points + check->count;
         points++) {
        priority = max_real(priority, entry[points->count - 1]);
        for (int32_t t = 0; t < points->count; t++)
            priority = max_real(priority, entry[t] > NEARLY * points->lambda[t] ? entry[t] : 0);
        entry += points->count;
    }
    strong_set_prioritise(job->set, unit, priority);
}

/* Adds the worker's sums and the group's. They end in the worker if the group is then whole. */
static bool merge_with_group(const Job *job, Worker *worker, int32_t unit)
{
    OpenGroup *group = &job->open[unit];
    int64_t count = job->points;
    if (!group->sums && !(group->sums = ALLOC(job->open_sums, double, 2 * count)))
        return false;
    for (int64_t t = 0; t < count; t++) {
        group->sums[t] = max_real(group->sums[t], worker->sums.largest[t]);
        group->sums[count + t] += worker->sums.squares[t];
    }
    worker->summed = group->summed += worker->summed;
    if (group->summed == job->kkt->stored[unit]) {
        vector_copy(worker->sums.largest, group->sums, 2 * count);
        arena_release(job->open_sums, group->sums);
    }
    return true;
}

/* After some adjacent columns of one unit. */
static bool end_run(const Job *job, Worker *worker, int32_t unit)
{
    int32_t whole = job->kkt->stored ? job->kkt->stored[unit] : 1;
    bool ok = true;
    if (worker->summed < whole) {
#pragma omp critical(open_groups)
        ok = merge_with_group(job, worker, unit);
    }
    if (worker->summed == whole)
        close_unit(job, worker, unit);
    memset(worker->sums.largest, 0, 2 * (size_t)job->points * sizeof(double));
    worker->summed = 0;
    return ok;
}

static void measure_column(const Job *job, Worker *worker, int32_t j, ColumnRule rule,
                           const ColumnProducts *column)
{
    const Kkt *kkt = job->kkt;
    bool constant = column->variance <= square(ROUNDING_FORMULA * column->mean);
    double norm2 = (constant ? 0 : column->variance) + (kkt->centred ? 0 : square(column->mean));
    if (!(rule.factor > 0 && (rule.rises || rule.falls) && norm2 > 0) ||
        (constant && kkt->spec->standardize))
        return;
    job->check->sizes->norm2[j] = kkt->spec->standardize ? norm2 / column->variance : norm2;
    worker->steepest = max_real(
        worker->steepest, vector_max_abs(column->product, kkt->samples->outputs) / sqrt(norm2));
}

static void add_column(const Job *job, Worker *worker, int32_t j, const DigitProducts *digits)
{
    const Check *check = job->check;
    ColumnRule rule = kkt_column(job->kkt, j);
    Gradients sums = worker->sums;
    bool outside = !strong_set_has(job->set, kkt_unit(job->kkt, j));
    for (int32_t s = 0; s < check->count; s++) {
        ColumnProducts column = products_of_column(&job->products, s, digits, worker->room);
        double sensitivity = kkt_add_column(job->kkt, rule, &column, check->points[s], sums);
        worker->sensitivity = max_real(worker->sensitivity, outside ? sensitivity : 0);
        if (s == 0 && check->sizes)
            measure_column(job, worker, j, rule, &column);
        sums.largest += check->points[s].count;
        sums.squares += check->points[s].count;
    }
    worker->summed++;
}

static bool visit(void *context, const ColumnBlock *block, Error *error)
{
    const Job *job = context;
    Worker *worker = &job->workers[block->thread];
    if (job->check->on_block)
        job->check->on_block(job->check->context, block);
    for (int32_t s = 0; s < block->count; s++) {
        int32_t j = block->first + s, unit = kkt_unit(job->kkt, j);
        if (s % DIGIT_BATCH == 0)
            digit_batch_multiply(&worker->batch, block->views + s,
                                 (int32_t)min_int(DIGIT_BATCH, block->count - s));
        add_column(job, worker, j, &worker->batch.of[s % DIGIT_BATCH]);
        if ((s + 1 == block->count || kkt_unit(job->kkt, j + 1) != unit) &&
            !end_run(job, worker, unit))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool init_worker(const Job *job, Worker *worker, Arena *arena, Error *error)
{
    double *sums = ALLOC(arena, double, 2 * (int64_t)job->points);
    *worker =
        (Worker){.room = ALLOC(arena, double, (int64_t)job->points * job->kkt->samples->outputs),
                 .sums = {sums, sums ? sums + job->points : NULL},
                 .entry = ALLOC(arena, double, job->points)};
    return digit_batch_init(&worker->batch, &job->products.table, arena, error);
}

/* A block should hold a batch of columns. */
static int64_t block_bytes(const DiskMatrix *disk, int threads)
{
    const double least = PASS_BLOCK_BYTES / 2.0, share = 0.25;
    double batch = DIGIT_BATCH * (double)disk->room(disk->file, disk->columns / 2);
    return (int64_t)max_real(min_real(batch, share * memory_available() / threads), least);
}

static void collect(const Job *job, int threads)
{
    Check *check = job->check;
    vector_fill(check->entry, 0, job->points);
    check->sensitivity = 0;
    if (check->sizes)
        check->sizes->steepest = 0;
    for (const Worker *worker = job->workers; worker < job->workers + threads; worker++) {
        for (int32_t t = 0; t < job->points; t++)
            check->entry[t] = max_real(check->entry[t], worker->entry[t]);
        check->sensitivity = max_real(check->sensitivity, worker->sensitivity);
        if (check->sizes)
            check->sizes->steepest = max_real(check->sizes->steepest, worker->steepest);
    }
}

bool check_run(Check *check, StrongSet *set, Error *error)
{
    SCOPED_ARENA(arena);
    const Kkt *kkt = set->kkt;
    const DiskMatrix *disk = kkt->samples->disk;
    int threads = threads_for((double)disk->rows * disk->columns);
    Job job = {check,
               set,
               kkt,
               .workers = ALLOC(&arena, Worker, threads),
               .open = ALLOC(&arena, OpenGroup, kkt->stored ? kkt->units : 0),
               .open_sums = &arena};
    for (int32_t s = 0; s < check->count; s++)
        job.points += check->points[s].count;
    bool ok =
        products_init(&job.products, check->sketches, check->count, kkt->centred, &arena, error);
    for (int t = 0; ok && t < threads; t++)
        ok = init_worker(&job, &job.workers[t], &arena, error);
    Pass pass = {.matrix = disk,
                 .visit = visit,
                 .context = &job,
                 .threads = threads,
                 .block_bytes = block_bytes(disk, threads),
                 .may_stop = true,
                 .deadline = check->deadline,
                 .progress = check->progress};
    if (!ok || !pass_run(&pass, &check->stopped, error))
        return false;
    collect(&job, threads);
    return true;
}

/* Threads drift apart, so a group may also be open at each end of a block. */
bool check_bytes_for_a_point(const Kkt *kkt, double *bytes, Error *error)
{
    enum { OPEN_AT_ENDS = 256 };
    SCOPED_ARENA(arena);
    int32_t *seen = ALLOC(&arena, int32_t, kkt->stored ? kkt->units : 0), open = 0, most = 0;
    for (int32_t j = 0; seen && kkt->stored && j < kkt->samples->disk->columns; j++) {
        int32_t unit = kkt_unit(kkt, j);
        open += seen[unit]++ == 0;
        most = (int32_t)max_int(most, open);
        open -= seen[unit] == kkt->stored[unit];
    }
    *bytes = 2.0 * sizeof(double) * (kkt->stored ? most + OPEN_AT_ENDS : 0);
    return arena_ok(&arena, error);
}
