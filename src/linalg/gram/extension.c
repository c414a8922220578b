/* A few more columns for the Gram matrix of dense ones. Only the new columns are weighted and
 * centred, as W = H A_new. The others are read where they lie: A_S'W = (B'W - c 1'W) / scales. */
#include <stdalign.h>

#include "base/scalar.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/gram/part.h"

enum { BAND_ROWS = 1024, PITCH = BAND_ROWS + 8 };

typedef struct {
    const Design *design;
    const GramPart *gram;
    double *weighted, *sums; /* a band of W, and 1'W */
    int64_t top, length;
} Extension;

static void weigh_band(const Extension *job)
{
    double room[BAND_ROWS];
    for (int32_t s = job->gram->first; s < job->gram->count; s++) {
        int32_t j = listed(job->gram->columns, s);
        Column column = design_column(job->design, j);
        double *out = job->weighted + (int64_t)(s - job->gram->first) * PITCH;
        if (column.count > 0)
            kernels->pack(out, column_band(column, job->top, job->length, room),
                          job->design->centre[j], 1 / job->design->scale[j],
                          job->gram->h + job->top, job->length);
        job->sums[s - job->gram->first] += kernels->sum(out, job->length);
    }
}

static void multiply_share(const Extension *job, Range share)
{
    const GramPart *gram = job->gram;
    int32_t added = gram->count - gram->first;
    const double *zeros = job->weighted + (int64_t)added * PITCH;
    alignas(64) double room[TILE_RIGHT][PITCH];
    for (int64_t i = share.begin; i < share.end; i += TILE_RIGHT) {
        const void *old[TILE_RIGHT], *new[TILE_LEFT];
        for (int r = 0; r < TILE_RIGHT; r++) {
            Column column = design_column(
                job->design, listed(gram->columns, (int32_t)min_int(i + r, share.end - 1)));
            old[r] = column.count ? column_band(column, job->top, job->length, room[r]) : zeros;
        }
        for (int64_t j = 0; j < added; j += TILE_LEFT) {
            double dots[TILE_RIGHT][TILE_LEFT];
            for (int l = 0; l < TILE_LEFT; l++)
                new[l] = job->weighted + min_int(j + l, added) * PITCH;
            kernels->tile(new, old, job->length, dots[0]);
            for (int l = 0; l < min_int(TILE_LEFT, added - j); l++)
                for (int r = 0; r < min_int(TILE_RIGHT, share.end - i); r++)
                    gram->out[(j + l) * gram->count + i + r] += dots[r][l];
        }
    }
}

static void multiply_part(void *context, int part, int parts)
{
    const Extension *job = context;
    multiply_share(
        job, range_part(job->gram->crossing ? job->gram->first : job->gram->count, part, parts));
}

bool extension_gram(const Design *design, const GramPart *gram, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t added = gram->count - gram->first;
    Extension job = {
        design, gram, ALLOC(&arena, double, (added + 1) * PITCH), ALLOC(&arena, double, added),
        0,      0};
    if (!arena_ok(&arena, error))
        return false;
    for (; job.top < design->rows; job.top += BAND_ROWS) {
        job.length = min_int(BAND_ROWS, design->rows - job.top);
        weigh_band(&job);
        threads_run(multiply_part, &job,
                    threads_for((double)(added * job.length) * gram->count / 16));
    }
    for (int64_t s = 0; s < added; s++)
        for (int32_t i = 0; i < gram->count; i++) {
            int32_t j = listed(gram->columns, i);
            double *entry = &gram->out[s * gram->count + i];
            *entry = (*entry - design->centre[j] * job.sums[s]) / design->scale[j];
        }
    work_add(WORK_ENTRIES, (int64_t)gram->count * design->rows);
    work_add(WORK_GRAM, added * gram->count * design->rows);
    return true;
}
