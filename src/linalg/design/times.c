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

/* Coded columns are added to a band of z at a time, which stays in the L1 cache. */
enum { CODED_BUNDLE = 8, BAND_ROWS = 4096 };

/* Adds columns to a run of rows. Full ones are held back and added a bundle at a time. */
typedef struct {
    const Design *design;
    Range rows;
    double *z; /* of the first of these rows */
    const double *bundle[BUNDLE];
    double factor[BUNDLE];
    bool skips_indicators;
    int held;
    const PackedColumn *coded[CODED_BUNDLE];
    double coded_factor[CODED_BUNDLE];
    int coded_held;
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
    scattered_add(column_entries(column, e, column.count), factor, z);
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

static void add_coded_bundle(Sum *sum)
{
    for (int64_t top = sum->rows.begin; top < sum->rows.end; top += BAND_ROWS)
        for (int c = 0; c < sum->coded_held; c++)
            kernels->add_packed(sum->z + (top - sum->rows.begin), sum->coded_factor[c],
                                sum->coded[c], top, min_int(BAND_ROWS, sum->rows.end - top));
    sum->coded_held = 0;
}

static inline void add_column(Sum *sum, int32_t j, double x)
{
    const Design *design = sum->design;
    Column column = design_column(design, j);
    double factor = x / design->scale[j];
    sum->shift += factor * design->centre[j];
    sum->entries += column.count;
    if (sum->skips_indicators && column_is_indicator(column))
        return;
    if (column.count == design->rows && column_is_coded(column)) {
        sum->coded_factor[sum->coded_held] = factor;
        sum->coded[sum->coded_held++] = column.packed;
        if (sum->coded_held == CODED_BUNDLE)
            add_coded_bundle(sum);
    } else if (column.count == design->rows && column.count > 0) {
        sum->factor[sum->held] = factor;
        sum->bundle[sum->held++] = column.value + sum->rows.begin;
        if (sum->held == BUNDLE)
            kernels->add_bundle(sum->z, sum->factor, sum->bundle, sum->rows.end - sum->rows.begin);
        sum->held %= BUNDLE;
    } else if (column.packed) {
        if (sum->rows.end - sum->rows.begin < design->rows)
            column = column_slice(column, (int32_t)sum->rows.begin, (int32_t)sum->rows.end);
        column_add(column, factor, sum->z - sum->rows.begin);
    } else if (column.count > 0) {
        add_part(column, factor, sum->rows, design->rows, sum->z - sum->rows.begin);
    }
}

static void finish(Sum *sum)
{
    add_coded_bundle(sum);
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

/* A few outputs of a few rows are summed at a time, each in a contiguous strip. */
enum { STRIP_ROWS = 320, STRIPS = 12 };

static void sum_strips(const Product *job, Range rows, Range outputs)
{
    const Design *design = job->design;
    int64_t length = rows.end - rows.begin, count = outputs.end - outputs.begin, entries = 0;
    double strip[STRIPS][STRIP_ROWS], shift[STRIPS] = {0}, room[STRIP_ROWS];
    vector_fill(strip[0], 0, count * STRIP_ROWS);
    for (int32_t s = 0; s < job->count; s++) {
        int32_t j = listed(job->columns, s);
        Column column = design_column(design, j);
        const double *x = job->x + (int64_t)s * job->k + outputs.begin, *values = NULL;
        for (int64_t c = 0; c < count && column.count > 0; c++) {
            if (x[c] == 0)
                continue;
            double factor = x[c] / design->scale[j];
            values = values ? values : column_band(column, rows.begin, length, room);
            kernels->add_scaled(strip[c], factor, values, length);
            shift[c] += factor * design->centre[j];
            entries += length;
        }
    }
    for (int64_t i = 0; i < length; i++)
        for (int64_t c = 0; c < count; c++)
            job->z[(rows.begin + i) * job->k + outputs.begin + c] = strip[c][i] - shift[c];
    work_add(WORK_ENTRIES, entries);
}

static void dense_outputs(const Product *job, Range rows)
{
    for (int64_t top = rows.begin; top < rows.end; top += STRIP_ROWS)
        for (int64_t first = 0; first < job->k; first += STRIPS)
            sum_strips(job, (Range){top, min_int(top + STRIP_ROWS, rows.end)},
                       (Range){first, min_int(first + STRIPS, job->k)});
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
