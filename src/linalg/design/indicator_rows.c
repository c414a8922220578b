#include "linalg/design/indicator_rows.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "linalg/vector.h"

/* An entry costs this many times as much by columns, on data with 50,000 rows and more. With fewer
 * rows than LEAST_ROWS, the long vector stays in the cache anyway. */
static const double SPEED_UP = 2;
enum { LEAST_ROWS = 1 << 14, ROWS_PER_COLUMN = 4, BAND_ROWS = 1 << 13 };

bool design_copy_indicator_rows(Design *design, Arena *arena, Error *error)
{
    if (design->dense || !design_is_packed(design) || design->by_rows ||
        design->features > UINT16_MAX ||
        design->rows < max_int(LEAST_ROWS, (int64_t)ROWS_PER_COLUMN * design->features))
        return true;
    int64_t entries = 0;
    for (int32_t j = 0; j < design->features; j++) {
        Column column = design_column(design, j);
        entries += column_is_indicator(column) ? column.count : 0;
    }
    if (2 * entries < design->entries || !memory_affords((double)entries * sizeof(uint16_t)))
        return true;
    SCOPED_ARENA(scratch);
    IndicatorRows rows = {ALLOC(arena, int64_t, design->rows + 2), ALLOC(arena, uint16_t, entries)};
    int32_t *taken = ALLOC(&scratch, int32_t, design->features);
    if (!arena_ok(&scratch, error) || !(design->by_rows = KEEP(arena, rows, error)))
        return false;
    for (int32_t j = 0; j < design->features; j++) {
        Column column = design_column(design, j);
        for (int32_t e = 0; column_is_indicator(column) && e < column.count; e++)
            rows.start[column.row[e] + 2]++;
    }
    for (int32_t i = 0; i < design->rows; i++)
        rows.start[i + 2] += rows.start[i + 1];
    for (int64_t bottom = BAND_ROWS; bottom - BAND_ROWS < design->rows; bottom += BAND_ROWS)
        for (int32_t j = 0; j < design->features; j++) {
            Column column = design_column(design, j);
            int32_t e = taken[j];
            for (; column_is_indicator(column) && e < column.count && column.row[e] < bottom; e++)
                rows.column[rows.start[column.row[e] + 1]++] = (uint16_t)j;
            taken[j] = e;
        }
    return true;
}

bool indicator_rows_pay(const Design *design, int64_t entries)
{
    return design->by_rows && SPEED_UP * (double)entries > (double)design->entries;
}

void indicator_rows_times(const Design *design, const double *x, Range rows, double *z)
{
    const int64_t *start = design->by_rows->start;
    const uint16_t *column = design->by_rows->column;
    for (int64_t i = rows.begin, e = start[i]; i < rows.end; i++) {
        double even = 0, odd = 0;
        int64_t end = start[i + 1];
        for (; e + 4 <= end; e += 4) {
            even += x[column[e]] + x[column[e + 1]];
            odd += x[column[e + 2]] + x[column[e + 3]];
        }
        for (; e < end; e++)
            even += x[column[e]];
        z[i] += even + odd;
    }
}

typedef struct {
    const Design *design;
    const double *r;
    double *sums; /* for each thread, a total and the sum of one band */
} Scatter;

/* Summing by bands keeps the rounding error of a long column small. */
static void scatter_share(void *context, int part, int parts)
{
    const Scatter *job = context;
    const int64_t *start = job->design->by_rows->start, size = job->design->features;
    const uint16_t *column = job->design->by_rows->column;
    Range rows = range_part(job->design->rows, part, parts);
    double *total = job->sums + 2 * size * part, *band = total + size;
    for (int64_t top = rows.begin; top < rows.end; top += BAND_ROWS) {
        for (int64_t i = top, e = start[i], bottom = min_int(top + BAND_ROWS, rows.end); i < bottom;
             i++) {
            double r = job->r[i];
            int64_t end = start[i + 1];
            for (; e + 4 <= end; e += 4) {
                band[column[e]] += r;
                band[column[e + 1]] += r;
                band[column[e + 2]] += r;
                band[column[e + 3]] += r;
            }
            for (; e < end; e++)
                band[column[e]] += r;
        }
        vector_add_scaled(total, 1, band, size);
        vector_fill(band, 0, size);
    }
}

const double *indicator_rows_transpose_times(const Design *design, const double *r, Arena *arena)
{
    int64_t size = design->features;
    int parts = threads_for((double)design->entries);
    Scatter job = {design, r, ALLOC(arena, double, 2 * size * parts)};
    if (!job.sums)
        return NULL;
    threads_run(scatter_share, &job, parts);
    for (int part = 1; part < parts; part++)
        vector_add_scaled(job.sums, 1, job.sums + 2 * size * part, size);
    return job.sums;
}
