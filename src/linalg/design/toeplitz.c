#include "linalg/design/toeplitz.h"

#include <string.h>

#include "base/ranks.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "linalg/column.h"
#include "linalg/vector.h"

/* Shorter blocks leave too little for vector instructions, and longer ones leave the L1 cache. */
enum { LEAST_MEAN_LENGTH = 4, MOST_LENGTH = 1024 };

/* This many columns from the middle on decide whether to search all of them for blocks. */
enum { SAMPLE = 256 };

static bool have_equal_values(Column a, Column b)
{
    if (a.value && b.value)
        return memcmp(a.value, b.value, (size_t)a.count * sizeof(double)) == 0;
    int32_t e = 0;
    while (e < a.count && column_value(a, e) == column_value(b, e))
        e++;
    return e == a.count;
}

static bool is_shifted_copy(const Design *design, int32_t j)
{
    Column before = design_column(design, j - 1), column = design_column(design, j);
    if (column.count != before.count || design->scale[j] != design->scale[j - 1])
        return false;
    int lower = column.count == 0 || column_row(column, 0) == column_row(before, 0) + 1;
    if (column.row && before.row) {
#pragma omp simd reduction(& : lower)
        for (int32_t e = 0; e < column.count; e++)
            lower &= column.row[e] == before.row[e] + 1;
    } else if (column.row || before.row) {
        return false;
    }
    return lower && have_equal_values(column, before);
}

static bool sample_is_toeplitz(const Design *design)
{
    if (design->dense || design->features < 2 * SAMPLE || ranks_count() > 1)
        return false;
    int32_t blocks = 0;
    for (int32_t j = design->features / 2; j < design->features / 2 + SAMPLE; j++)
        blocks += !is_shifted_copy(design, j);
    return blocks * LEAST_MEAN_LENGTH <= SAMPLE;
}

bool toeplitz_find(Toeplitz *toeplitz, const Design *design, Arena *arena, Error *error)
{
    *toeplitz = (Toeplitz){.design = design};
    if (!sample_is_toeplitz(design))
        return true;
    bool *differs = ALLOC(arena, bool, design->features);
    if (!differs)
        return FAIL_MEMORY(error);
    if (!(design->identity && design->equal_weights)) {
#pragma omp parallel for num_threads(threads_for((double)design->entries))
        for (int32_t j = 1; j < design->features; j++)
            differs[j] = !is_shifted_copy(design, j);
    }
    for (int32_t first = 0, end; first < design->features; first = end) {
        int32_t most = (int32_t)min_int((int64_t)first + MOST_LENGTH, design->features);
        for (end = first + 1; end < most && !differs[end];)
            end++;
        if (!RESERVE(arena, toeplitz->blocks, toeplitz->count + 1))
            break;
        toeplitz->blocks[toeplitz->count++] = (ToeplitzBlock){first, end - first};
    }
    arena_release(arena, differs);
    return arena_ok(arena, error);
}

typedef struct {
    const Toeplitz *toeplitz;
    const double *in;
    double *out;
    int64_t k;
} Product;

/* Entries within this many rows of each other are added in one pass. */
enum { REACH = 16 };

/* z[rows] += the convolution of the column with `count` numbers x, which has REACH zeros on each
 * side. */
static void add_convolution(Column column, const double *x, int64_t count, Range rows, double *z)
{
    for (int32_t e = 0; e < column.count;) {
        int64_t top = column_row(column, e), bottom = top, begin = max_int(top, rows.begin);
        const double *bundle[BUNDLE];
        double factor[BUNDLE];
        for (int b = 0; b < BUNDLE; b++) {
            bool near = e < column.count && column_row(column, e) <= top + REACH;
            bottom = near ? column_row(column, e) : bottom;
            factor[b] = near ? column_value(column, e++) : 0;
            bundle[b] = x + min_int(begin - bottom, count);
        }
        int64_t end = min_int(bottom + count, rows.end);
        if (begin < end)
            kernels->add_bundle(z + begin, factor, bundle, end - begin);
    }
}

/* The same for several outputs, or one entry, where a padded copy would not pay. */
static void add_entries(const Product *job, Column column, ToeplitzBlock block, double factor,
                        Range rows)
{
    for (int64_t e = 0, k = job->k; e < column.count; e++) {
        int64_t top = column_row(column, (int32_t)e);
        int64_t begin = max_int(top, rows.begin), end = min_int(top + block.count, rows.end);
        if (begin < end)
            kernels->add_scaled(job->out + begin * k, factor * column_value(column, (int32_t)e),
                                job->in + (block.first + begin - top) * k, (end - begin) * k);
    }
}

/* Adds a block's share of A x to the rows given, without the centring. */
static void add_block(const Product *job, ToeplitzBlock block, Range rows)
{
    const Design *design = job->toeplitz->design;
    Column column = design_column(design, block.first);
    double inverse = 1 / design->scale[block.first];
    if (column.count == 0 || column_row(column, 0) >= rows.end ||
        column_row(column, column.count - 1) + block.count <= rows.begin)
        return;
    const double *x = job->in + block.first;
    if (job->k > 1 || column.count == 1) {
        add_entries(job, column, block, inverse, rows);
    } else if (block.count == 1) {
        column_add(column_slice(column, (int32_t)rows.begin, (int32_t)rows.end), *x * inverse,
                   job->out);
    } else {
        double padded[REACH + MOST_LENGTH + REACH];
        memset(padded, 0, (size_t)(REACH + block.count + REACH) * sizeof *padded);
        kernels->add_scaled(padded + REACH, inverse, x, block.count);
        add_convolution(column, padded + REACH, block.count, rows, job->out);
    }
}

static void times_part(void *context, int part, int parts)
{
    const Product *job = context;
    Range rows = range_part(job->toeplitz->design->rows, part, parts);
    vector_fill(job->out + rows.begin * job->k, 0, (rows.end - rows.begin) * job->k);
    for (int64_t s = 0; s < job->toeplitz->count; s++)
        add_block(job, job->toeplitz->blocks[s], rows);
}

void toeplitz_times(const Toeplitz *toeplitz, const double *x, int32_t k, double *z)
{
    const Design *design = toeplitz->design;
    if (!toeplitz->blocks) {
        design_times(design, x, k, z);
        return;
    }
    threads_run(times_part, &(Product){toeplitz, x, z, k},
                threads_for((double)design->entries * k));
    for (int64_t c = 0; design->centred && c < k; c++) {
        double level = design->intercept
                           ? x[design->features * (int64_t)k + c] / design->scale[design->features]
                           : 0;
#pragma omp simd reduction(+ : level)
        for (int64_t j = 0; j < design->features; j++)
            level += -x[j * k + c] * design->centre[j] / design->scale[j];
        for (int64_t i = 0; i < design->rows; i++)
            z[i * k + c] += level;
    }
}

static void correlate_block(const Product *job, ToeplitzBlock block)
{
    const Design *design = job->toeplitz->design;
    Column column = design_column(design, block.first);
    double inverse = 1 / design->scale[block.first], *g = job->out + block.first * job->k;
    int64_t length = block.count * job->k;
    if (length == 1) {
        *g = column_dot(column, job->in) * inverse;
        return;
    }
    memset(g, 0, (size_t)length * sizeof *g);
    int32_t e = 0;
    for (; e + BUNDLE <= column.count; e += BUNDLE) {
        const double *bundle[BUNDLE];
        double factor[BUNDLE];
        for (int b = 0; b < BUNDLE; b++) {
            bundle[b] = job->in + column_row(column, e + b) * job->k;
            factor[b] = column_value(column, e + b) * inverse;
        }
        kernels->add_bundle(g, factor, bundle, length);
    }
    for (; e < column.count; e++)
        kernels->add_scaled(g, column_value(column, e) * inverse,
                            job->in + column_row(column, e) * job->k, length);
}

static void correlate_part(void *context, int part, int parts)
{
    const Product *job = context;
    Range range = range_part(job->toeplitz->count, part, parts);
    for (int64_t s = range.begin; s < range.end; s++)
        correlate_block(job, job->toeplitz->blocks[s]);
}

void toeplitz_transpose_times(const Toeplitz *toeplitz, const double *r, int32_t k, double *g)
{
    const Design *design = toeplitz->design;
    if (!toeplitz->blocks) {
        design_transpose_times(design, r, k, g);
        return;
    }
    threads_run(correlate_part, &(Product){toeplitz, r, g, k},
                threads_for((double)design->entries * k));
    for (int64_t c = 0; design->centred && c < k; c++) {
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (int64_t i = 0; i < design->rows; i++)
            total += r[i * k + c];
        for (int64_t j = 0; j < design->features; j++)
            g[j * k + c] -= total * design->centre[j] / design->scale[j];
        if (design->intercept)
            g[design->features * (int64_t)k + c] = total / design->scale[design->features];
    }
}
