/* Gram matrices that skip zeros, for columns that are partly zero, as in images. With the columns
 * of B = sqrt(H) X ordered from the sparsest up,
 *
 *     (B'B)_(a, b) = sum over the non-zeros B_ia of B_ia B_ib,     for all b >= a at once.
 *
 * So the work follows the sparser column of each pair, and still runs on vector instructions. */
#include "linalg/gram/part.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "base/scalar.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/vector.h"

/* The rows are cut into bands and the columns into strips. A patch is one band of one strip,
 * written out with its zeros. A column's rank is its place in the order from the sparsest up. */
enum {
    PATCH = 3072,       /* its numbers, which must stay in the L1 cache */
    BANDS = 8,          /* handled together, while a strip of the result stays in the L2 cache */
    SLACK = 24,         /* padding between the bands, against cache conflicts */
    SAMPLED_ROWS = 512, /* from which a dense column's share of zeros is estimated */
};

static int ascending(const void *left, const void *right)
{
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

double skip_zeros_order(const Design *design, const GramPart *gram, int32_t *order, int64_t *filled)
{
    enum { RUN = 8 }; /* rows in a cache line */
    int64_t stride = max_int(RUN, (int64_t)design->rows * RUN / SAMPLED_ROWS),
            sampled = design->rows;
    for (int32_t s = 0; s < gram->count; s++) {
        Column column = design_column(design, listed(gram->columns, s));
        int64_t count = column.count;
        if (design->dense && column.count > 0) {
            count = sampled = 0;
            for (int64_t top = 0; top < column.count; top += stride)
                for (int64_t i = top; i < min_int(top + RUN, column.count); i++, sampled++)
                    count += column_value(column, (int32_t)i) != 0;
        }
        filled[s] = count << 32 | s;
    }
    qsort(filled, (size_t)gram->count, sizeof *filled, ascending);
    double work = 0;
    for (int32_t rank = 0; rank < gram->count; rank++) {
        order[rank] = (int32_t)(filled[rank] & INT32_MAX);
        work += (double)(filled[rank] >> 32) * (gram->count - rank);
    }
    return work / ((double)sampled * gram->count * (gram->count + 1) / 2);
}

typedef struct {
    const Design *design;
    const GramPart *gram;
    const int32_t *order;
    int32_t width, height; /* of a patch */

    /* The non-zeros of sqrt(h) times each column, band by band. */
    int32_t *start; /* count + 1 for each band */
    uint8_t *row;
    double *value;
    int32_t *next; /* a sparse column's first entry that is not yet listed */

    double *strips; /* `width` products for each column up to a strip's last, strip by strip */
    double *sums;   /* of h times each column */
} Skipping;

static int64_t strip_start(const Skipping *t, int64_t strip)
{
    return strip * (strip + 1) / 2 * t->width * t->width;
}

static void prefetch_next(const Skipping *t, int32_t rank, Range rows)
{
    if (rank + 1 == t->gram->count)
        return;
    Column next = design_column(t->design, listed(t->gram->columns, t->order[rank + 1]));
    for (int64_t i = rows.begin; next.value && i < min_int(rows.end, next.count); i += 8)
        __builtin_prefetch(next.value + i);
}

/* `values` are those of these rows, for a full column; else NULL. */
static int32_t list_column(Skipping *t, int32_t rank, Column column, const double *values,
                           Range rows, const double *root, int32_t at)
{
    uint8_t *restrict row = t->row;
    double *restrict value = t->value;
    if (values) {
        alignas(64) double weighted[PATCH / STRIP_VECTORS];
        int32_t length = (int32_t)(rows.end - rows.begin);
        prefetch_next(t, rank, rows);
        kernels->multiply(weighted, values, root, length);
        t->sums[rank] += kernels->dot(weighted, root, length);
#pragma GCC unroll 4
        for (int32_t i = 0; i < length; i++) {
            uint64_t bits;
            memcpy(&bits, &weighted[i], sizeof bits);
            row[at] = (uint8_t)i;
            memcpy(&value[at], &bits, sizeof bits);
            at += bits << 1 != 0;
        }
        return at;
    }
    int32_t e = t->next[rank];
    for (; e < column.count && column_row(column, e) < rows.end; e++, at++) {
        row[at] = (uint8_t)(column_row(column, e) - rows.begin);
        value[at] = column_value(column, e) * root[row[at]];
        t->sums[rank] += value[at] * root[row[at]];
    }
    t->next[rank] = e;
    return at;
}

/* Each band has its own part of the lists, so that a column is read once, from top to bottom. */
static void list_bands(Skipping *t, Range rows, int bands)
{
    int32_t count = t->gram->count;
    double root[BANDS * PATCH / STRIP_VECTORS], room[BANDS * PATCH / STRIP_VECTORS];
    for (int64_t i = rows.begin; i < rows.end; i++)
        root[i - rows.begin] = sqrt(t->gram->h[i]);
    for (int band = 0; band < bands; band++)
        t->start[band * (count + 1)] = band * (count * t->height + SLACK);
    for (int32_t rank = 0; rank < count; rank++) {
        Column column = design_column(t->design, listed(t->gram->columns, t->order[rank]));
        const double *values = column.count == t->design->rows
                                   ? column_band(column, rows.begin, rows.end - rows.begin, room)
                                   : NULL;
        for (int band = 0; band < bands; band++) {
            int32_t *start = t->start + band * (count + 1) + rank;
            int64_t top = rows.begin + band * t->height;
            Range own = {top, min_int(top + t->height, rows.end)};
            start[1] = list_column(t, rank, column, values ? values + band * t->height : NULL, own,
                                   root + band * t->height, start[0]);
        }
    }
}

static void multiply_bands(const Skipping *t, int bands)
{
    alignas(64) double patch[PATCH];
    int32_t count = t->gram->count;
    /* The strips are aligned to the last column, so that the partial one is the shortest. */
    int32_t strips = (count + t->width - 1) / t->width, padding = strips * t->width - count;
    for (int32_t strip = 0; strip < strips; strip++)
        for (int band = 0; band < bands; band++) {
            const int32_t *start = t->start + band * (count + 1);
            int32_t first = strip * t->width - padding, end = first + t->width;
            memset(patch, 0, sizeof patch);
            for (int32_t rank = (int32_t)max_int(first, 0); rank < end; rank++)
                for (int32_t e = start[rank]; e < start[rank + 1]; e++)
                    patch[t->row[e] * t->width + rank - first] = t->value[e];
            kernels->add_rows(t->strips + strip_start(t, strip), patch, start, t->row, t->value,
                              end);
            work_add(WORK_GRAM, (int64_t)(start[end] - start[0]) * t->width);
        }
}

/* For stored columns B with centres c, A'HA = (B'HB - c s' - s c' + c c' sum h) / scales. */
static void centre_and_scale(const Skipping *t, double total, double *out)
{
    const Design *design = t->design;
    int32_t count = t->gram->count, padding = (t->width - count % t->width) % t->width;
    for (int32_t b = 0; b < count; b++) {
        const double *products =
            t->strips + strip_start(t, (b + padding) / t->width) + (b + padding) % t->width;
        int32_t j = listed(t->gram->columns, t->order[b]);
        double centre = design->centre[j], cross = t->sums[b] - centre * total;
        for (int32_t a = 0; a <= b; a++) {
            int32_t i = listed(t->gram->columns, t->order[a]);
            double entry =
                products[(int64_t)a * t->width] - design->centre[i] * cross - centre * t->sums[a];
            out[max_int(t->order[a], t->order[b]) * count + min_int(t->order[a], t->order[b])] =
                entry / (design->scale[i] * design->scale[j]);
        }
    }
}

bool skip_zeros_gram(const Design *design, const GramPart *gram, const int32_t *order,
                     const GramShare *share)
{
    SCOPED_ARENA(arena);
    Skipping t = {design, gram, order, .width = STRIP_VECTORS * kernels->lanes};
    t.height = PATCH / t.width;
    int64_t count = gram->count, room = BANDS * (count * t.height + SLACK);
    t.start = ALLOC(&arena, int32_t, BANDS * (count + 1));
    t.row = ALLOC(&arena, uint8_t, room);
    t.value = ALLOC(&arena, double, room);
    t.next = ALLOC(&arena, int32_t, count);
    t.strips = ALLOC(&arena, double, strip_start(&t, (count + t.width - 1) / t.width));
    t.sums = ALLOC(&arena, double, count);
    if (arena.failed)
        return false;
    for (int32_t rank = 0; rank < count; rank++) {
        Column column = design_column(design, listed(gram->columns, order[rank]));
        t.next[rank] = column_slice(column, 0, (int32_t)share->rows.begin).count;
    }
    for (int64_t top = share->rows.begin; top < share->rows.end; top += BANDS * t.height) {
        Range rows = {top, min_int(top + BANDS * t.height, share->rows.end)};
        int bands = (int)((rows.end - top + t.height - 1) / t.height);
        list_bands(&t, rows, bands);
        multiply_bands(&t, bands);
    }
    centre_and_scale(&t,
                     vector_sum(gram->h + share->rows.begin, share->rows.end - share->rows.begin),
                     share->out);
    return true;
}
