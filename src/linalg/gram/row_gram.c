#include "linalg/gram/row_gram.h"

#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

enum {
    PANEL = 256,         /* columns that are centred, scaled and multiplied at a time */
    MOST_SHARED = 1000,  /* rows, up to which each thread has a sum; beyond, BLAS shares the work */
    COLUMNS_PER_ROW = 2, /* for each thread, so that the sums take less memory than the data */
};

typedef struct {
    const Design *design;
    const int32_t *rows;
    int32_t count;
    const double *factor, *c;
    double *sum[MAX_THREADS], *panel[MAX_THREADS], *full[MAX_THREADS];
} Job;

/* `full` has room for a column with all its rows. */
static void pack_column(const Job *job, int32_t j, double *full, double *out)
{
    const Design *design = job->design;
    Column column = design_column(design, j);
    const double *values = full;
    if (column.count == design->rows) {
        values = column_band(column, 0, design->rows, full);
    } else {
        vector_fill(full, 0, design->rows);
        column_add(column, 1, full);
    }
    for (int32_t i = 0; job->rows && i < job->count; i++)
        out[i] = values[job->rows[i]];
    kernels->pack(out, job->rows ? out : values, design->centre[j],
                  sqrt(job->c[j]) / design->scale[j], job->factor, job->count);
}

static void add_share(void *context, int part, int parts)
{
    const Job *job = context;
    Range range = range_part(job->design->features, part, parts);
    int32_t n = job->count;
    for (int32_t j = (int32_t)range.begin; j < range.end;) {
        int width = 0;
        for (; j < range.end && width < PANEL; j++)
            if (job->c[j] > 0)
                pack_column(job, j, job->full[part], job->panel[part] + (int64_t)n * width++);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, width, 1, job->panel[part], n, 1,
                    job->sum[part], n);
    }
}

bool row_gram(const Design *design, const int32_t *rows, int32_t count, const double *factor,
              const double *c, double *gram, Error *error)
{
    SCOPED_ARENA(arena);
    Job job = {.design = design, .rows = rows, .count = count, .factor = factor, .c = c};
    int64_t n = count, size = n * n;
    int parts = n > MOST_SHARED ? 1 : threads_for(cost_of_row_gram(design, count));
    parts = (int)clamp((double)design->features / (COLUMNS_PER_ROW * (double)n), 1, parts);
    for (int part = 0; part < parts; part++) {
        job.sum[part] = part == 0 ? gram : ALLOC(&arena, double, size);
        job.panel[part] = ALLOC(&arena, double, min_int(PANEL, design->features) * n);
        job.full[part] = ALLOC(&arena, double, design->rows);
    }
    if (!arena_ok(&arena, error))
        return false;
    threads_run(add_share, &job, parts);
    for (int part = 1; part < parts; part++)
        vector_add_scaled(gram, 1, job.sum[part], size);
    for (int64_t j = 0; j < n; j++)
        vector_copy_strided(gram + j * n + j, n, gram + j * n + j, 1, n - j);
    work_add(WORK_ENTRIES, design->entries);
    work_add(WORK_GRAM, size / 2 * design->features);
    return true;
}
