/* The dense Gram matrix of sparse columns, as a sum of the rows' outer products. A band of rows is
 * transposed at a time, so that it stays in the cache. With the stored columns B and their centres
 * c,
 *
 *     A'HA = (B'HB - c cross' - cross c') / scales,     cross = B'h - c sum(h) / 2. */
#include "base/scalar.h"

#include "base/work.h"
#include "linalg/gram/part.h"
#include "linalg/vector.h"
#include <string.h>

/* Entries in a band, on average. More visit each column less often, until they leave the cache. */
enum { BAND_ENTRIES = 1 << 14, ENTRIES_PER_COLUMN = 8 };

typedef struct {
    double value;
    int64_t place; /* of the column in the list */
} Entry;

typedef struct {
    const GramPart *gram;
    Column *columns; /* what the bands so far have left of each */
    int32_t *taken;  /* of that, by this band */
    int64_t *end;    /* of each row's entries */
    Entry *entries;
    double *cross;
} Bands;

static bool transpose_band(Bands *b, int32_t top, int32_t bottom, Arena *arena)
{
    int64_t *end = b->end - top;
    memset(b->end, 0, (size_t)(bottom - top + 1) * sizeof *b->end);
    for (int32_t s = 0; s < b->gram->count; s++) {
        Column column = b->columns[s];
        int32_t e = 0;
        for (; e < column.count && column_row(column, e) < bottom; e++)
            end[column_row(column, e) + 1]++;
        b->taken[s] = e;
    }
    for (int32_t i = top; i < bottom; i++)
        end[i + 1] += end[i];
    if (!RESERVE(arena, b->entries, end[bottom]))
        return false;
    work_add(WORK_ENTRIES, end[bottom]);
    for (int32_t s = 0; s < b->gram->count; s++) {
        Column column = b->columns[s];
        int32_t taken = b->taken[s];
        for (int32_t e = 0; e < taken; e++)
            b->entries[end[column_row(column, e)]++] = (Entry){column_value(column, e), s};
        b->columns[s] = column_entries(column, taken, column.count);
    }
    return true;
}

static void multiply_band(const Bands *b, int32_t top, int32_t bottom, double *out)
{
    const GramPart *gram = b->gram;
    const Entry *row = b->entries;
    int64_t products = 0;
    for (int32_t i = top; i < bottom; row = b->entries + b->end[i++ - top]) {
        const Entry *end = b->entries + b->end[i - top], *old = row;
        if (gram->h[i] == 0)
            continue;
        for (; old < end && old->place < gram->first; old++)
            b->cross[old->place] += gram->h[i] * old->value;
        for (const Entry *right = old; right < end; right++) {
            double factor = gram->h[i] * right->value;
            double *column = out + (right->place - gram->first) * gram->count;
            const Entry *last = gram->crossing ? old : right + 1;
            b->cross[right->place] += factor;
            for (const Entry *left = row; left < last; left++)
                column[left->place] += factor * left->value;
            products += last - row;
        }
    }
    work_add(WORK_GRAM, products);
}

static void centre_and_scale(const Design *design, const Bands *b, double total, double *centre,
                             double *unit, double *out)
{
    const GramPart *gram = b->gram;
    for (int32_t s = 0; s < gram->count; s++) {
        centre[s] = design->centre[listed(gram->columns, s)];
        unit[s] = 1 / design->scale[listed(gram->columns, s)];
        b->cross[s] -= centre[s] * total / 2;
    }
    for (int32_t j = gram->first; j < gram->count; j++, out += gram->count) {
        double own_centre = centre[j], own_cross = b->cross[j], own_unit = unit[j];
#pragma omp simd
        for (int32_t i = 0; i <= j; i++)
            out[i] =
                (out[i] - centre[i] * own_cross - b->cross[i] * own_centre) * unit[i] * own_unit;
    }
}

bool outer_products_gram(const Design *design, const GramPart *gram, const GramShare *share)
{
    SCOPED_ARENA(arena);
    Range rows = share->rows;
    double wanted = (double)max_int(BAND_ENTRIES, (int64_t)ENTRIES_PER_COLUMN * gram->count);
    double length = (double)(design_entries(design, gram->columns, gram->count) + design->rows) /
                    max_real(design->rows, 1);
    int64_t height = (int64_t)clamp(wanted / length, 1, design->rows);
    Bands b = {gram,
               ALLOC(&arena, Column, gram->count),
               ALLOC(&arena, int32_t, gram->count),
               ALLOC(&arena, int64_t, height + 1),
               NULL,
               ALLOC(&arena, double, gram->count)};
    double *centre = ALLOC(&arena, double, gram->count), *unit = ALLOC(&arena, double, gram->count);
    if (arena.failed)
        return false;
    for (int32_t s = 0; s < gram->count; s++)
        b.columns[s] = column_slice(design_column(design, listed(gram->columns, s)),
                                    (int32_t)rows.begin, (int32_t)rows.end);
    for (int64_t top = rows.begin; top < rows.end; top += height) {
        int32_t bottom = (int32_t)min_int(top + height, rows.end);
        if (!transpose_band(&b, (int32_t)top, bottom, &arena))
            return false;
        multiply_band(&b, (int32_t)top, bottom, share->out);
    }
    centre_and_scale(design, &b, vector_sum(gram->h + rows.begin, rows.end - rows.begin), centre,
                     unit, share->out);
    return true;
}
