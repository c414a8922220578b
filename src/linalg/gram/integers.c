/* Gram matrices of columns on grids, where the rows that count have equal weights. The products of
 * the levels (levels.h) are summed exactly, in bytes, and are centred exactly too. With n rows, and
 * a and b the centred levels and fine levels,
 *
 *     entry (i, j) = n offset_i offset_j + offset_i sum_j + sum_i offset_j
 *                    + step_i step_j a_i . a_j + step_i fine_j a_i . b_j + fine_i step_j b_i . a_j,
 *
 * where sum = step sum(a) + fine sum(b), before the weight and the scales are applied. */
#include <string.h>

#include "base/scalar.h"
#include "base/work.h"
#include "linalg/gram/tiles.h"
#include "linalg/kernels/kernels.h"

/* Over the rows that count. All are whole numbers. */
typedef struct {
    double level, fine;
} LevelSums;

typedef struct {
    const Design *design;
    const GramPart *gram;
    const GramShare *share;
    const GridLevels *levels;
    int planes;
    uint8_t *band[PLANES];
    int64_t pitch; /* an odd number of cache lines, against conflicts */
    LevelSums *sums;
    double *level_fine, *fine_level; /* products of those, laid out as the result */
    double rows, weight;
} Integers;

/* Returns the padded length, or 0 if none of the rows counts. */
static int64_t pack_band(Integers *job, int64_t top, int64_t length)
{
    uint8_t mask[BAND_BYTES] = {0};
    int64_t padded = (length + BYTE_PADDING - 1) / BYTE_PADDING * BYTE_PADDING, counted = 0;
    for (int64_t i = 0; i < length; i++)
        if (top + i >= job->share->rows.begin && job->gram->h[top + i] > 0) {
            job->weight = job->gram->h[top + i];
            mask[i] = UINT8_MAX;
            counted++;
        }
    job->rows += (double)counted;
    for (int64_t s = 0; counted > 0 && s < job->gram->count; s++) {
        const GridLevels *levels = &job->levels[s];
        int32_t sum[PLANES] = {0};
        for (int plane = 0; levels->packed && plane < job->planes; plane++) {
            uint8_t *out = job->band[plane] + s * job->pitch;
            if (plane == PLANE_LEVEL && levels->packed->encoding == ENCODING_BYTE)
                memcpy(out, (const uint8_t *)levels->packed->codes + top, (size_t)length);
            else
                kernels->translate(out, levels->packed, top, levels->of_code[plane], length);
            sum[plane] = kernels->mask_bytes(out, mask, padded);
        }
        job->sums[s].level += sum[PLANE_LEVEL];
        job->sums[s].fine += sum[PLANE_FINE_LOW] + 256.0 * sum[PLANE_FINE_HIGH];
    }
    work_add(WORK_ENTRIES, job->gram->count * counted);
    return counted > 0 ? padded : 0;
}

static void multiply(const Integers *job, Plane left, Plane right, int64_t length, double *out)
{
    BandProduct product = {kernels->tile_bytes, kernels->byte_right, job->band[left],
                           job->band[right],    job->pitch,          length};
    bool high = left == PLANE_FINE_HIGH || right == PLANE_FINE_HIGH;
    tiles_multiply(job->gram, job->share, product, high ? 256 : 1, out);
}

/* sum (x - x_centre) (y - y_centre), from sum (x - bias) y and the sums of x and y. */
static double centred(double biased, double bias, double rows, double x_sum, double x_centre,
                      double y_sum, double y_centre)
{
    return biased + (bias - x_centre) * y_sum - y_centre * (x_sum - rows * x_centre);
}

static double column_sum(const Integers *job, int32_t s)
{
    const GridLevels *own = &job->levels[s];
    return own->step * (job->sums[s].level - job->rows * own->centre) +
           own->fine_step * (job->sums[s].fine - job->rows * own->fine_centre);
}

static double entry(const Integers *job, int32_t i, int32_t j, int64_t at)
{
    const GridLevels *x = &job->levels[i], *y = &job->levels[j];
    LevelSums a = job->sums[i], b = job->sums[j];
    double n = job->rows, sum = 0;
    if (job->planes > 1)
        sum = x->step * y->fine_step *
                  centred(job->level_fine[at], LEFT_BIAS, n, a.level, x->centre, b.fine,
                          y->fine_centre) +
              x->fine_step * y->step *
                  centred(job->fine_level[at], 257 * LEFT_BIAS, n, a.fine, x->fine_centre, b.level,
                          y->centre);
    sum += x->step * y->step *
           centred(job->share->out[at], LEFT_BIAS, n, a.level, x->centre, b.level, y->centre);
    return sum + x->offset * (n * y->offset + column_sum(job, j)) + column_sum(job, i) * y->offset;
}

static void finish(const Integers *job)
{
    const Design *design = job->design;
    const GramPart *gram = job->gram;
    for (int32_t j = gram->first; j < gram->count; j++) {
        if (!share_has_column(gram, job->share, j))
            continue;
        int64_t at = (int64_t)(j - gram->first) * gram->count;
        double factor = job->weight / design->scale[listed(gram->columns, j)];
        for (int32_t i = 0; i <= j; i++)
            job->share->out[at + i] =
                entry(job, i, j, at + i) * factor / design->scale[listed(gram->columns, i)];
    }
}

bool integer_gram(const Design *design, const GramPart *gram, const GridLevels *levels,
                  const GramShare *share)
{
    SCOPED_ARENA(arena);
    Integers job = {design, gram, share, levels, 1, .sums = ALLOC(&arena, LevelSums, gram->count)};
    for (int32_t s = 0; s < gram->count; s++)
        job.planes = levels[s].fine_step != 0 ? PLANES : job.planes;
    job.pitch =
        (min_int(BAND_BYTES, design->rows) + BYTE_PADDING - 1) / BYTE_PADDING * BYTE_PADDING |
        BYTE_PADDING;
    for (int plane = 0; plane < job.planes; plane++)
        job.band[plane] = ALLOC(&arena, uint8_t, ((int64_t)gram->count + TILE_WIDEST) * job.pitch);
    int64_t size = job.planes > 1 ? (int64_t)gram->count * (gram->count - gram->first) : 0;
    job.level_fine = ALLOC(&arena, double, size);
    job.fine_level = ALLOC(&arena, double, size);
    if (arena.failed)
        return false;
    /* A band starts on a whole byte of 2-bit codes. */
    for (int64_t top = share->rows.begin / 4 * 4; top < share->rows.end; top += BAND_BYTES) {
        int64_t length = pack_band(&job, top, min_int(BAND_BYTES, share->rows.end - top));
        if (length == 0)
            continue;
        multiply(&job, PLANE_LEVEL, PLANE_LEVEL, length, share->out);
        for (Plane fine = PLANE_FINE_LOW; (int)fine < job.planes; fine++) {
            multiply(&job, PLANE_LEVEL, fine, length, job.level_fine);
            multiply(&job, fine, PLANE_LEVEL, length, job.fine_level);
        }
    }
    finish(&job);
    return true;
}
