/* The digest is a sum of one hash for each non-zero cell, so their order does not matter. Saved
 * shards are compared by it, which makes it part of the model format. */
#include "io/data/fingerprint.h"

#include "base/ranks.h"
#include "base/threads.h"
#include "io/data/cell_hash.h"
#include "linalg/pass/pass.h"

/* Column numbers under which the other arrays are hashed. */
enum {
    TARGET_CELLS = -1,
    WEIGHT_CELLS = -2,
    OFFSET_CELLS = -3,
    START_CELLS = -4,
    STOP_CELLS = -5,
    STRATUM_CELLS = -6
};

static uint64_t array_hash(const double *values, int64_t first, int64_t count, int64_t column)
{
    uint64_t sum = 0, column_hash = scramble((uint64_t)column);
    for (int64_t i = 0; values && i < count; i++)
        sum += cell_hash(column_hash, first + i, values[i]);
    return sum;
}

static uint64_t design_hash(const Samples *samples)
{
    const Matrix *x = samples->x;
    uint64_t sum = 0;
#pragma omp parallel for reduction(+ : sum) num_threads(threads_for(4.0 * matrix_entries(x)))
    for (int32_t j = 0; j < x->columns; j++) {
        Column column = matrix_column(x, j);
        uint64_t column_hash = scramble(samples->feature ? samples->feature[j] : j);
        PackedColumn doubles = {ENCODING_DOUBLE, column.count, column.row, column.value, NULL};
        sum += cells_hash(column_hash + (uint64_t)samples->first_row,
                          column.packed ? column.packed : &doubles);
    }
    return sum;
}

static uint64_t survival_hash(const Survival *survival, int32_t rows)
{
    uint64_t sum = array_hash(survival->start, 0, rows, START_CELLS) +
                   array_hash(survival->stop, 0, rows, STOP_CELLS);
    for (int32_t i = 0; survival->stratum && i < rows; i++)
        sum += cell_hash(scramble((uint64_t)STRATUM_CELLS), i, survival->stratum[i]);
    return sum;
}

/* Halves of 32 bits add up exactly in doubles. */
static uint64_t sum_over_ranks(uint64_t part)
{
    double halves[] = {(double)(part >> 32), (double)(part & UINT32_MAX)};
    ranks_reduce(halves, 2, REDUCE_SUM);
    return ((uint64_t)halves[0] << 32) + (uint64_t)halves[1];
}

uint64_t fingerprint_samples(const Samples *samples)
{
    int64_t first = samples->first_row * samples->outputs,
            cells = (int64_t)samples->rows * samples->outputs;
    return sum_over_ranks(
        (uint64_t)samples->rows + (samples->x ? design_hash(samples) : 0) +
        array_hash(samples->y, first, cells, TARGET_CELLS) +
        array_hash(samples->weights, samples->first_row, samples->rows, WEIGHT_CELLS) +
        array_hash(samples->offset, first, cells, OFFSET_CELLS) +
        survival_hash(&samples->survival, samples->rows));
}

typedef struct {
    const int32_t *feature;
    uint64_t sums[MAX_THREADS];
} DiskHash;

static bool hash_block(void *context, const ColumnBlock *block, Error *error)
{
    (void)error;
    DiskHash *hash = context;
    for (int32_t s = 0; s < block->count; s++)
        hash->sums[block->thread] +=
            fingerprint_column(&block->views[s], hash->feature[block->first + s]);
    return true;
}

bool fingerprint_dataset(const Dataset *dataset, const Samples *samples, uint64_t *fingerprint,
                         Error *error)
{
    Samples rest = *samples;
    rest.x = dataset->digest ? NULL : rest.x;
    *fingerprint = fingerprint_samples(&rest) + dataset->digest;
    if (!fingerprint_needs_pass(dataset))
        return true;
    DiskHash hash = {.feature = dataset->feature};
    Pass pass = {.matrix = dataset->disk,
                 .count = dataset->disk->columns,
                 .visit = hash_block,
                 .context = &hash,
                 .threads = threads_for(INFINITY)};
    if (!pass_run(&pass, NULL, error))
        return false;
    for (int t = 0; t < pass.threads; t++)
        *fingerprint += hash.sums[t];
    return true;
}

uint64_t fingerprint_column(const PackedColumn *column, int32_t feature)
{
    return cells_hash(scramble((uint64_t)feature), column);
}

uint64_t fingerprint_entries(const Matrix *matrix)
{
    uint64_t sum = (uint64_t)matrix->rows + design_hash(&(Samples){.x = matrix});
    for (int32_t j = 0; j < matrix->columns; j++) {
        Column column = matrix_column(matrix, j);
        for (int32_t e = 0; e < column.count; e++)
            sum += scramble(scramble((uint64_t)j) + (uint64_t)column_row(column, e));
    }
    return sum;
}
