#include "select/row_predictor.h"

#include <stdlib.h>

#include "base/scalar.h"

/* A table may have this many cells for each coefficient, plus FREE_CELLS. More would spare more
 * models the slower form, and take more memory. */
enum { CELLS_PER_COEFFICIENT = 4, FREE_CELLS = 1 << 20 };

static int ascending(const void *a, const void *b)
{
    int32_t first = *(const int32_t *)a, second = *(const int32_t *)b;
    return (first > second) - (first < second);
}

static inline int32_t list_of(const RowPredictor *p, int32_t feature)
{
    if (!p->used)
        return feature;
    const int32_t *found =
        bsearch(&feature, p->used, (size_t)p->used_count, sizeof feature, ascending);
    return found ? (int32_t)(found - p->used) : -1;
}

static bool fill_dense(RowPredictor *p, Arena *arena, Error *error)
{
    int64_t width = (int64_t)p->fit_count * p->outputs;
    double *dense = ALLOC(arena, double, (p->features * width));
    for (int64_t j = 0; dense && j < p->fit_count; j++) {
        for (int64_t e = 0; e < p->fits[j].nonzeros; e++) {
            Coefficient w = p->fits[j].coefficients[e];
            dense[w.feature * width + j * p->outputs + w.output] = w.value;
        }
    }
    p->dense = dense;
    return arena_ok(arena, error);
}

static bool list_used(RowPredictor *p, int64_t nonzeros, Arena *arena, Error *error)
{
    int32_t *used = ALLOC(arena, int32_t, nonzeros);
    if (!used)
        return FAIL_MEMORY(error);
    for (int64_t j = 0, at = 0; j < p->fit_count; j++)
        for (int64_t e = 0; e < p->fits[j].nonzeros; e++)
            used[at++] = p->fits[j].coefficients[e].feature;
    qsort(used, (size_t)nonzeros, sizeof *used, ascending);
    for (int64_t e = 0; e < nonzeros; e++)
        if (e == 0 || used[e] != used[p->used_count - 1])
            used[p->used_count++] = used[e];
    p->used = used;
    return true;
}

/* A counting sort. List l is counted in start[l + 2], and then filled from start[l + 1] on. */
static bool fill_lists(RowPredictor *p, int64_t nonzeros, Arena *arena, Error *error)
{
    int64_t lists = p->used ? p->used_count : p->features;
    int64_t *start = ALLOC(arena, int64_t, lists + 2);
    int32_t *place = ALLOC(arena, int32_t, nonzeros);
    double *value = ALLOC(arena, double, nonzeros);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < p->fit_count; j++)
        for (int64_t e = 0; e < p->fits[j].nonzeros; e++)
            start[list_of(p, p->fits[j].coefficients[e].feature) + INT64_C(2)]++;
    for (int64_t l = 0; l < lists; l++)
        start[l + 2] += start[l + 1];
    for (int32_t j = 0; j < p->fit_count; j++) {
        for (int64_t e = 0; e < p->fits[j].nonzeros; e++) {
            Coefficient w = p->fits[j].coefficients[e];
            int64_t at = start[list_of(p, w.feature) + 1]++;
            place[at] = j * p->outputs + w.output;
            value[at] = w.value;
        }
    }
    p->start = start;
    p->place = place;
    p->value = value;
    return true;
}

bool row_predictor_init(RowPredictor *p, const Fit *fits, int32_t fit_count, int32_t outputs,
                        Arena *arena, Error *error)
{
    *p = (RowPredictor){fits, fit_count, .outputs = outputs};
    int64_t nonzeros = 0, width = (int64_t)fit_count * outputs;
    for (const Fit *fit = fits; fit < fits + fit_count; fit++) {
        nonzeros += fit->nonzeros;
        if (fit->nonzeros > 0)
            p->features =
                (int32_t)max_int(p->features, fit->coefficients[fit->nonzeros - 1].feature + 1);
    }
    if (width > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "a row would have over %d predictions; see --fit",
                    INT32_MAX);
    int64_t affordable = CELLS_PER_COEFFICIENT * nonzeros;
    if (p->features * width <= affordable + (width == 1 ? FREE_CELLS : 0))
        return fill_dense(p, arena, error);
    return (p->features <= affordable + FREE_CELLS || list_used(p, nonzeros, arena, error)) &&
           fill_lists(p, nonzeros, arena, error);
}

void row_predictor_start(const RowPredictor *p, const double *offset, double *z)
{
    for (int32_t j = 0; j < p->fit_count; j++)
        for (int32_t c = 0; c < p->outputs; c++)
            *z++ = p->fits[j].intercept[c] + offset[c];
}

static inline void add_entry(const RowPredictor *p, int32_t feature, double x, double *restrict z)
{
    int64_t width = (int64_t)p->fit_count * p->outputs;
    if (p->dense) {
        const double *w = p->dense + feature * width;
#pragma omp simd
        for (int64_t c = 0; c < width; c++)
            z[c] += w[c] * x;
        return;
    }
    int32_t list = list_of(p, feature);
    if (list >= 0)
        for (int64_t at = p->start[list]; at < p->start[list + 1]; at++)
            z[p->place[at]] += p->value[at] * x;
}

void row_predictor_add(const RowPredictor *p, const int32_t *index, const double *value,
                       int64_t count, int base, double *z)
{
    uint32_t features = (uint32_t)p->features;
    if (p->dense && p->fit_count == 1 && p->outputs == 1) { /* the sum stays in a register */
        double sum = *z;
        for (int64_t e = 0; e < count; e++)
            if ((uint32_t)(index[e] - base) < features)
                sum += p->dense[index[e] - base] * value[e];
        *z = sum;
        return;
    }
    for (int64_t e = 0; e < count; e++)
        if ((uint32_t)(index[e] - base) < features)
            add_entry(p, index[e] - base, value[e], z);
}
