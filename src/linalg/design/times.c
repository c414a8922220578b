/* z = A x. Threads share the rows, so that no two write to one place. */
#include "linalg/design/design.h"

#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/design/indicator_rows.h"
#include "linalg/kernels/scan.h"
#include "linalg/vector.h"

typedef struct {
    const Design *design;
    const int32_t *columns;
    int32_t count, k;
    const double *x;
    double *z;
    const double *spread; /* x over the scales, for every column, where indicators go by rows */
} Product;

/* Adds columns to a run of rows. Full ones are held back and added BUNDLE at a time. */
typedef struct {
    const Design *design;
    Range rows;
    double *z; /* of the first of these rows */
    const double *bundle[BUNDLE];
    double factor[BUNDLE];
    bool skips_indicators;
    int held;
    const uint8_t *byte_bundle[BUNDLE];
    double byte_factor[BUNDLE];
    int bytes_held;
    double shift;    /* what centring takes from every row */
    int64_t entries; /* of the columns added, over all rows */
} Sum;

/* A long column comes from memory, where the processor's own prefetching falls behind. */
static void add_long(Column column, double factor, double *z)
{
    enum { LINE = 8, AHEAD = 256 };
    int32_t e = 0;
    for (; e + LINE <= column.count; e += LINE) {
        prefetch_beyond(column.value + e, AHEAD * sizeof *column.value);
        prefetch_beyond(column.row + e, AHEAD * sizeof *column.row);
#pragma GCC unroll 8
        for (int c = 0; c < LINE; c++)
            z[column.row[e + c]] += factor * column.value[e + c];
    }
    column_add((Column){column.value + e, column.row + e, column.count - e, 0}, factor, z);
}

/* The first and the last run of rows start at an end of the column, and need no binary search. */
static inline void add_part(Column column, double factor, Range rows, int32_t all_rows, double *z)
{
    enum { LONG = 1024 };
    if (column.row && column.count >= LONG) {
        column = column_slice(column, (int32_t)rows.begin, (int32_t)rows.end);
        if (column.row)
            add_long(column, factor, z);
    } else if (rows.end - rows.begin == all_rows) {
        column_add(column, factor, z);
    } else if (column.row && rows.begin == 0) {
        for (int32_t e = 0; e < column.count && column.row[e] < rows.end; e++)
            z[column.row[e]] += factor * column.value[e];
    } else if (column.row && rows.end == all_rows) {
        for (int32_t e = column.count - 1; e >= 0 && column.row[e] >= rows.begin; e--)
            z[column.row[e]] += factor * column.value[e];
    } else {
        column_add(column_slice(column, (int32_t)rows.begin, (int32_t)rows.end), factor, z);
    }
}

static void add_byte_bundle(Sum *sum)
{
    for (int c = sum->bytes_held; c < BUNDLE; c++) {
        sum->byte_bundle[c] = sum->byte_bundle[0];
        sum->byte_factor[c] = 0;
    }
    kernels->add_byte_bundle(sum->z, sum->byte_factor, sum->byte_bundle,
                             sum->rows.end - sum->rows.begin);
    sum->bytes_held = 0;
}

static inline void add_column(Sum *sum, int32_t j, double x)
{
    const Design *design = sum->design;
    Column column = design_column(design, j);
    double factor = x / design->scale[j];
    sum->shift += factor * design->centre[j];
    sum->entries += column.count;
    if (sum->skips_indicators && design->ones[j])
        return;
    if (design_bytes(design, j)) {
        sum->byte_factor[sum->bytes_held] = factor;
        sum->byte_bundle[sum->bytes_held++] = design_bytes(design, j) + sum->rows.begin;
        if (sum->bytes_held == BUNDLE)
            add_byte_bundle(sum);
    } else if (column.count == design->rows && column.count > 0) {
        sum->factor[sum->held] = factor;
        sum->bundle[sum->held++] = column.value + sum->rows.begin;
        if (sum->held == BUNDLE)
            kernels->add_bundle(sum->z, sum->factor, sum->bundle, sum->rows.end - sum->rows.begin);
        sum->held %= BUNDLE;
    } else if (design->ones && design->ones[j]) {
        if (sum->rows.end - sum->rows.begin < design->rows)
            column = column_slice(column, (int32_t)sum->rows.begin, (int32_t)sum->rows.end);
        if (column.row)
            indicator_add(column, factor, sum->z - sum->rows.begin);
    } else if (column.count > 0) {
        add_part(column, factor, sum->rows, design->rows, sum->z - sum->rows.begin);
    }
}

static void finish(Sum *sum)
{
    if (sum->bytes_held > 0)
        add_byte_bundle(sum);
    int64_t length = sum->rows.end - sum->rows.begin;
    if (sum->rows.begin == 0)
        work_add(WORK_ENTRIES, sum->entries);
    for (int c = 0; c < sum->held; c++)
        kernels->add_scaled(sum->z, sum->factor[c], sum->bundle[c], length);
    if (sum->shift == 0)
        return;
#pragma omp simd
    for (int64_t i = 0; i < length; i++)
        sum->z[i] -= sum->shift;
}

static void one_output(const Product *job, Range rows)
{
    Sum sum = {.design = job->design,
               .rows = rows,
               .z = job->z + rows.begin,
               .skips_indicators = job->spread};
    vector_fill(sum.z, 0, rows.end - rows.begin);
    int32_t room[SCAN_ROOM];
    int64_t s;
    for (Scan scan = scan_above(job->x, job->count, 0, room); scan_next(&scan, &s);) {
        if (job->columns)
            design_prefetch(job->design, job->columns, job->count, (int32_t)s);
        else
            design_prefetch_from(job->design, (int32_t)scan.first, scan.found, scan.found_count,
                                 scan.taken);
        add_column(&sum, listed(job->columns, (int32_t)s), job->x[s]);
    }
    if (job->spread)
        indicator_rows_times(job->design, job->spread, rows, job->z);
    finish(&sum);
}

/* Each output of a strip of rows is summed in a contiguous copy. */
static void dense_outputs(const Product *job, Range rows)
{
    enum { STRIP_ROWS = 512 };
    double strip[STRIP_ROWS];
    for (int64_t top = rows.begin; top < rows.end; top += STRIP_ROWS)
        for (int32_t c = 0; c < job->k; c++) {
            Sum sum = {job->design, {top, min_int(top + STRIP_ROWS, rows.end)}, .z = strip};
            vector_fill(strip, 0, STRIP_ROWS);
            for (int64_t s = 0; s < job->count; s++)
                if (job->x[s * job->k + c] != 0)
                    add_column(&sum, listed(job->columns, (int32_t)s), job->x[s * job->k + c]);
            finish(&sum);
            for (int64_t i = top; i < sum.rows.end; i++)
                job->z[i * job->k + c] = strip[i - top];
        }
}

static void sparse_outputs(const Product *job, Range rows)
{
    const Design *design = job->design;
    int64_t k = job->k, at, entries = 0;
    double *first = job->z + rows.begin * k;
    int32_t room[SCAN_ROOM];
    vector_fill(first, 0, k);
    for (Scan scan = scan_above(job->x, job->count * k, 0, room); scan_next(&scan, &at);) {
        int32_t j = listed(job->columns, (int32_t)(at / k));
        first[at % k] -= job->x[at] * design->centre[j] / design->scale[j];
    }
    for (int64_t i = k; i < (rows.end - rows.begin) * k; i++)
        first[i] = first[i - k];
    for (Scan scan = scan_above(job->x, job->count * k, 0, room); scan_next(&scan, &at);) {
        int32_t j = listed(job->columns, (int32_t)(at / k));
        Column column =
            column_slice(design_column(design, j), (int32_t)rows.begin, (int32_t)rows.end);
        column_add_strided(column, job->x[at] / design->scale[j], job->z + at % k, k);
        entries += column.count;
    }
    work_add(WORK_ENTRIES, entries);
}

static void times_part(void *context, int part, int parts)
{
    const Product *job = context;
    Range rows = range_part(job->design->rows, part, parts);
    if (rows.begin < rows.end)
        (job->k == 1 ? one_output : job->design->dense ? dense_outputs : sparse_outputs)(job, rows);
}

/* NULL where the product is faster by columns, or memory is short. */
static const double *spread_over_columns(const Product *job, Arena *arena)
{
    const Design *design = job->design;
    int64_t entries = 0;
    for (int32_t s = 0; design->by_rows && job->k == 1 && s < job->count; s++)
        entries += job->x[s] != 0 ? design_column(design, listed(job->columns, s)).count : 0;
    double *spread =
        indicator_rows_pay(design, entries) ? ALLOC(arena, double, design->columns) : NULL;
    for (int32_t s = 0; spread && s < job->count; s++)
        spread[listed(job->columns, s)] += job->x[s] / design->scale[listed(job->columns, s)];
    return spread;
}

void design_subset_times(const Design *design, const int32_t *columns, int32_t count,
                         const double *x, int32_t k, double *z)
{
    SCOPED_ARENA(arena);
    Product job = {design, columns, count, k, x, z, NULL};
    job.spread = spread_over_columns(&job, &arena);
    threads_run(times_part, &job, threads_for((design_cost(design, count) + design->rows) * k));
}

void design_times(const Design *design, const double *x, int32_t k, double *z)
{
    design_subset_times(design, NULL, design->columns, x, k, z);
}
