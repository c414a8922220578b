#include "linalg/solve/givens_ldl.h"

#include <string.h>

#include "base/rounding.h"
#include "base/scalar.h"

typedef struct {
    int32_t row;
    double value;
} Entry;

/* A column of L below its diagonal, as a run of the pool. */
typedef struct {
    double pivot;
    int64_t start;
    int32_t count, room;
} Run;

struct GivensLdl {
    int32_t size;
    Run *columns;
    Entry *v, *next_v, *next_l;
    double *magnitude; /* of the terms that formed each row's entry of v */
    Entry *pool;
    int64_t used;
    Arena growth;
};

static void free_pool(void *factor)
{
    arena_free(&((GivensLdl *)factor)->growth);
}

GivensLdl *givens_ldl_new(int32_t size, Arena *arena, Error *error)
{
    GivensLdl draft = {.size = size,
                       .columns = ALLOC(arena, Run, size),
                       .v = ALLOC(arena, Entry, size),
                       .next_v = ALLOC(arena, Entry, size),
                       .next_l = ALLOC(arena, Entry, size),
                       .magnitude = ALLOC(arena, double, size)};
    GivensLdl *factor = KEEP(arena, draft, error);
    if (!factor)
        return NULL;
    arena_defer(arena, free_pool, factor);
    if (!RESERVE(&factor->growth, factor->pool, size + 1))
        arena->failed = true;
    return arena_ok(arena, error) ? factor : NULL;
}

void givens_ldl_clear(GivensLdl *factor)
{
    memset(factor->columns, 0, (size_t)factor->size * sizeof(Run));
    factor->used = 0;
}

/* Stores next_l as the column. */
static bool store_column(GivensLdl *f, Run *column, int32_t count)
{
    if (count > column->room) {
        column->room = (int32_t)min_int(2 * (int64_t)count, f->size);
        column->start = f->used;
        f->used += column->room;
        if (!RESERVE(&f->growth, f->pool, f->used))
            return false;
    }
    column->count = count;
    memcpy(f->pool + column->start, f->next_l, (size_t)count * sizeof(Entry));
    return true;
}

/* Eliminates the first of v's `count` entries:  l <- keep l + take v,  v <- v - v_0 l. */
static bool rotate(GivensLdl *f, double *weight, int32_t *count)
{
    double lead = f->v->value;
    Run *column = &f->columns[f->v->row];
    double pivot = column->pivot + *weight * lead * lead;
    double keep = column->pivot / pivot, take = *weight * lead / pivot;
    const Entry *v = f->v + 1, *v_end = f->v + *count;
    const Entry *l = f->pool + column->start, *l_end = l + column->count;
    int32_t in_l = 0, in_v = 0;
    while (v < v_end || l < l_end) {
        int32_t row = l == l_end || (v < v_end && v->row < l->row) ? v->row : l->row;
        double from_v = v < v_end && v->row == row ? v++->value : 0;
        double from_l = l < l_end && l->row == row ? l++->value : 0;
        double rest = from_v - lead * from_l;
        f->magnitude[row] = max_real(from_v != 0 ? f->magnitude[row] : 0, fabs(lead * from_l));
        f->next_l[in_l++] = (Entry){row, keep * from_l + take * from_v};
        if (fabs(rest) > ROUNDING_SUM * f->magnitude[row])
            f->next_v[in_v++] = (Entry){row, rest};
    }
    Entry *spent = f->v;
    f->v = f->next_v;
    f->next_v = spent;
    *count = in_v;
    *weight *= keep;
    column->pivot = pivot;
    return store_column(f, column, in_l);
}

bool givens_ldl_add(GivensLdl *factor, double weight, Column v, const bool *kept)
{
    int32_t count = 0;
    for (int32_t e = 0; e < v.count; e++) {
        int32_t row = column_row(v, e);
        if (kept[row] && column_value(v, e) != 0) {
            factor->v[count++] = (Entry){row, column_value(v, e)};
            factor->magnitude[row] = fabs(column_value(v, e));
        }
    }
    while (count > 0 && weight * square(factor->v->value) > MIN_SAFE_SQUARE)
        if (!rotate(factor, &weight, &count))
            return false;
    return true;
}

double givens_ldl_pivot(const GivensLdl *factor, int32_t row)
{
    return factor->columns[row].pivot;
}

void givens_ldl_forward(const GivensLdl *factor, double *b, double *size)
{
    for (int32_t i = 0; i < factor->size; i++) {
        if (fabs(b[i]) <= ROUNDING_FORMULA * size[i])
            b[i] = 0;
        const Entry *l = factor->pool + factor->columns[i].start;
        for (int32_t e = 0; b[i] != 0 && e < factor->columns[i].count; e++) {
            b[l[e].row] -= l[e].value * b[i];
            size[l[e].row] = max_real(size[l[e].row], fabs(l[e].value * b[i]));
        }
    }
}

void givens_ldl_backward(const GivensLdl *factor, double *b)
{
    for (int32_t i = factor->size - 1; i >= 0; i--) {
        const Entry *l = factor->pool + factor->columns[i].start;
        double size = fabs(b[i]);
        for (int32_t e = 0; e < factor->columns[i].count; e++) {
            b[i] -= l[e].value * b[l[e].row];
            size += fabs(l[e].value * b[l[e].row]);
        }
        if (fabs(b[i]) <= ROUNDING_FORMULA * size)
            b[i] = 0;
    }
}
