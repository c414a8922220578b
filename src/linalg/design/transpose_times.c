/* g = A'r. Threads share the columns, or the rows of a few long sparse ones. */
#include "linalg/design/design.h"

#include "base/scalar.h"
#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/design/indicator_rows.h"
#include "linalg/vector.h"

/* With several outputs, r is copied piece by piece, to a contiguous strip for each output. */
enum { STRIP_ROWS = 256, STRIPS = 12, OUTPUTS_AT_ONCE = 64 };

typedef struct {
    const Design *design;
    const int32_t *columns;
    int32_t count, k;
    const double *in;
    double *out;
    int32_t first_output, outputs;  /* those in this round */
    double common[OUTPUTS_AT_ONCE]; /* the sum of r for each, which centring needs */
    const double *indicator_dots;   /* for every column, where those were found by rows */
} Product;

/* The listed column at position s, or an empty one from `end` on. */
static inline Column column_before(const Product *job, int64_t s, int64_t end)
{
    return s < end ? design_column(job->design, listed(job->columns, (int32_t)s)) : (Column){0};
}

/* An empty column is replaced by r, and its result ignored. */
static void dot_dense_columns(const Product *job, Range range)
{
    for (int64_t s = range.begin; s < range.end; s += BUNDLE) {
        const double *bundle[BUNDLE];
        double dots[BUNDLE];
        for (int b = 0; b < BUNDLE; b++) {
            Column column = column_before(job, s + b, range.end);
            bundle[b] = column.count ? column.value : job->in;
        }
        kernels->dot_bundle(bundle, job->in, job->design->rows, dots);
        for (int b = 0; b < min_int(BUNDLE, range.end - s); b++)
            job->out[s + b] = bundle[b] == job->in ? 0 : dots[b];
    }
}

/* A few columns take turns at a band of r, which stays in the L1 cache. */
static void dot_packed_columns(const Product *job, Range range)
{
    enum { TOGETHER = 8, BAND_ROWS = 4096 };
    vector_fill(job->out + range.begin, 0, range.end - range.begin);
    for (int64_t first = range.begin; first < range.end; first += TOGETHER)
        for (int64_t top = 0; top < job->design->rows; top += BAND_ROWS)
            for (int64_t s = first; s < min_int(first + TOGETHER, range.end); s++) {
                Column column = column_before(job, s, range.end);
                if (top == 0)
                    design_prefetch(job->design, job->columns, job->count, (int32_t)s);
                int32_t bottom = (int32_t)min_int(top + BAND_ROWS, column.count);
                if (column.count > 0)
                    job->out[s] +=
                        column_dot(column_entries(column, (int32_t)top, bottom), job->in);
            }
}

static void dot_columns_with_strips(const Product *job, Range range, int64_t top, int64_t length,
                                    int32_t first, int32_t outputs, double (*strip)[STRIP_ROWS])
{
    for (int64_t s = range.begin; s < range.end; s += TILE_RIGHT) {
        const double *right[TILE_RIGHT];
        double room[TILE_RIGHT][STRIP_ROWS];
        for (int r = 0; r < TILE_RIGHT; r++) {
            Column column = column_before(job, s + r, range.end);
            right[r] = column.count ? column_band(column, top, length, room[r]) : strip[0];
        }
        for (int32_t c = 0; c < outputs; c += TILE_LEFT) {
            const void *left[TILE_LEFT] = {strip[c], strip[c + 1], strip[c + 2]};
            double dots[TILE_RIGHT][TILE_LEFT];
            kernels->tile(left, (const void *const *)right, length, dots[0]);
            for (int r = 0; r < TILE_RIGHT; r++)
                for (int l = 0; right[r] != strip[0] && l < min_int(TILE_LEFT, outputs - c); l++)
                    job->out[(s + r) * job->k + first + c + l] += dots[r][l];
        }
    }
}

static void dot_dense_columns_with_outputs(const Product *job, Range range)
{
    double strip[STRIPS][STRIP_ROWS] = {0};
    int32_t end = job->first_output + job->outputs;
    for (int64_t top = 0; top < job->design->rows; top += STRIP_ROWS)
        for (int32_t first = job->first_output; first < end; first += STRIPS) {
            int64_t length = min_int(STRIP_ROWS, job->design->rows - top);
            int32_t outputs = (int32_t)min_int(STRIPS, end - first);
            for (int64_t i = 0; i < length; i++)
                for (int32_t c = 0; c < outputs; c++)
                    strip[c][i] = job->in[(top + i) * job->k + first + c];
            dot_columns_with_strips(job, range, top, length, first, outputs, strip);
        }
}

static void dot_sparse_columns(const Product *job, Range range)
{
    enum { LONG = 32 }; /* from this average on, a loop for each column is faster */
    const Design *design = job->design;
    int64_t end = job->columns || design->entries >= (int64_t)LONG * design->features
                      ? 0
                      : min_int(range.end, design->in_place);
    if (range.begin < end) {
        kernels->column_dots(design->x->start + range.begin, design->x->row, design->x->value,
                             end - range.begin, job->in, job->out + range.begin);
        range.begin = end;
    }
    for (int32_t s = (int32_t)range.begin; s < range.end; s++) {
        design_prefetch(design, job->columns, job->count, s);
        int32_t j = listed(job->columns, s);
        Column column = design_column(design, j);
        job->out[s] = job->indicator_dots && column_is_indicator(column)
                          ? job->indicator_dots[j]
                          : column_dot(column, job->in);
    }
}

static void dot_sparse_columns_with_outputs(const Product *job, Range range)
{
    for (int64_t s = range.begin; s < range.end; s++) {
        Column column = design_column(job->design, listed(job->columns, (int32_t)s));
        double *out = job->out + s * job->k + job->first_output;
        for (int32_t e = 0; e < column.count; e++) {
            const double *r = job->in + (int64_t)column_row(column, e) * job->k + job->first_output;
            double value = column_value(column, e);
#pragma omp simd
            for (int32_t c = 0; c < job->outputs; c++)
                out[c] += value * r[c];
        }
    }
}

static void dot_columns(const Product *job, Range range)
{
    if (job->k == 1 && job->design->dense) {
        (design_is_packed(job->design) ? dot_packed_columns : dot_dense_columns)(job, range);
    } else if (job->k == 1) {
        dot_sparse_columns(job, range);
    } else {
        for (int64_t s = range.begin; s < range.end; s++)
            for (int32_t c = 0; c < job->outputs; c++)
                job->out[s * job->k + job->first_output + c] = 0;
        if (job->design->dense)
            dot_dense_columns_with_outputs(job, range);
        else
            dot_sparse_columns_with_outputs(job, range);
    }
}

static void centre_and_scale(const Product *job, Range range)
{
    const Design *design = job->design;
    if (job->k == 1 && !job->columns) {
        int64_t first = range.begin, count = range.end - range.begin;
        if (design->centred)
            kernels->add_scaled(job->out + first, -job->common[0], design->centre + first, count);
        for (int64_t j = design->standardized ? first : max_int(first, design->features);
             j < range.end; j++)
            job->out[j] /= design->scale[j];
        return;
    }
    for (int32_t c = 0; c < job->outputs; c++)
        for (int64_t s = range.begin; s < range.end; s++) {
            int32_t j = listed(job->columns, (int32_t)s);
            double *out = &job->out[s * job->k + job->first_output + c];
            *out = (*out - design->centre[j] * job->common[c]) / design->scale[j];
        }
}

/* Sparse columns differ widely in length, so threads take turns at short runs of them. */
static void transpose_times_part(void *context, int part, int parts)
{
    enum { TURNS = 64 };
    const Product *job = context;
    int runs = job->design->dense || parts == 1 ? parts : parts * TURNS;
    for (int run = part; run < runs; run += parts) {
        Range range = range_part(job->count, run, runs);
        dot_columns(job, range);
        centre_and_scale(job, range);
    }
}

/* A thread that shares the rows finds its part of r in its own cache. But each thread needs a
 * partial sum for each column: these must fit on the stack, and be few compared with the rows. */
enum { MOST_PARTIAL_SUMS = 4096, LEAST_ROWS_PER_SUM = 8 };

typedef struct {
    const Product *job;
    double partial[MOST_PARTIAL_SUMS]; /* one for each thread and column */
} RowShares;

static bool prefers_row_shares(const Product *job, int parts)
{
    int64_t sums = (int64_t)parts * job->count;
    return parts > 1 && job->k == 1 && !job->indicator_dots && !job->design->dense &&
           sums <= MOST_PARTIAL_SUMS && sums * LEAST_ROWS_PER_SUM <= job->design->rows;
}

static void dot_row_share(void *context, int part, int parts)
{
    RowShares *shares = context;
    const Product *job = shares->job;
    Range rows = range_part(job->design->rows, part, parts);
    for (int32_t s = 0; s < job->count; s++) {
        design_prefetch(job->design, job->columns, job->count, s);
        Column column = design_column(job->design, listed(job->columns, s));
        shares->partial[part * job->count + s] =
            column_dot(column_slice(column, (int32_t)rows.begin, (int32_t)rows.end), job->in);
    }
}

static void dot_by_row_shares(const Product *job, int parts)
{
    RowShares shares;
    shares.job = job;
    threads_run(dot_row_share, &shares, parts);
    vector_copy(job->out, shares.partial, job->count);
    for (int64_t part = 1; part < parts; part++)
        vector_add_scaled(job->out, 1, shares.partial + part * job->count, job->count);
    centre_and_scale(job, (Range){0, job->count});
}

static void sum_outputs(Product *job)
{
    vector_fill(job->common, 0, job->outputs);
    if (job->design->centred && job->k == 1)
        job->common[0] = vector_sum(job->in, job->design->rows);
    else if (job->design->centred)
        for (int64_t i = 0; i < job->design->rows; i++)
            for (int32_t c = 0; c < job->outputs; c++)
                job->common[c] += job->in[i * job->k + job->first_output + c];
}

void design_subset_transpose_times(const Design *design, const int32_t *columns, int32_t count,
                                   const double *r, int32_t k, double *g)
{
    Product job = {.design = design, .columns = columns, .count = count, .k = k, .in = r, .out = g};
    int64_t entries = design_entries(design, columns, count);
    work_add(WORK_ENTRIES, entries);
    SCOPED_ARENA(arena);
    if (k == 1 && indicator_rows_pay(design, entries))
        job.indicator_dots = indicator_rows_transpose_times(design, r, &arena);
    for (; job.first_output < k; job.first_output += OUTPUTS_AT_ONCE) {
        job.outputs = (int32_t)min_int(OUTPUTS_AT_ONCE, k - job.first_output);
        sum_outputs(&job);
        int parts = threads_for((double)(entries + 4 * (int64_t)count) * job.outputs);
        if (prefers_row_shares(&job, parts))
            dot_by_row_shares(&job, parts);
        else
            threads_run(transpose_times_part, &job, parts);
    }
    design_reduce(design, g, (int64_t)count * k);
}

void design_transpose_times(const Design *design, const double *r, int32_t k, double *g)
{
    design_subset_transpose_times(design, NULL, design->columns, r, k, g);
}
