/* Finds the columns that are multiples of each other, up to a constant beside an intercept. They
 * have the same angle with a random vector, and the checker's exact test decides among those. */
#include <stdlib.h>

#include "base/random.h"
#include "verify/search/optimum.h"

/* Cosines that differ by less may belong to duplicates. Only so many earlier columns are tried. */
static const double SAME_ANGLE = 1e-11;
enum { MOST_TRIED = 16 };

typedef struct {
    double cosine;
    int32_t column;
} Angle;

static int by_cosine(const void *first, const void *second)
{
    const Angle *a = first, *b = second;
    return a->cosine != b->cosine ? (a->cosine > b->cosine) - (a->cosine < b->cosine)
                                  : a->column - b->column;
}

/* The probe has the weights in it and, beside an intercept, sums to 0. */
static double cosine_of(const Statement *st, int32_t j, const double *probe)
{
    const EnclosedData *data = &st->data;
    Column column = data->column[j];
    double dot = 0, sum = 0, squares = 0;
    for (int32_t e = 0; e < column.count; e++) {
        int32_t row = column_row(column, e);
        double x = has_weight(data, row) ? column_value(column, e) - data->centre[j] : 0;
        dot += x * probe[row];
        sum += x * data->v[row].hi;
        squares += x * x * data->v[row].hi;
    }
    return fabs(dot) / sqrt(squares - (st->spec.intercept ? sum * sum : 0));
}

static double entry_at(Column column, int32_t row)
{
    Column part = column_slice(column, row, row + 1);
    return part.count ? column_value(part, 0) : 0;
}

/* A row with weight where the column has another value than `base`, or -1. */
static int32_t row_unlike(const EnclosedData *data, Column column, double base)
{
    for (int32_t e = 0; e < column.count; e++)
        if (has_weight(data, column_row(column, e)) && column_value(column, e) != base)
            return column_row(column, e);
    for (int32_t row = 0; base != 0 && row < data->rows; row++)
        if (has_weight(data, row) && entry_at(column, row) != base)
            return row;
    return -1;
}

/* Tries the line through the origin, and then through two rows. Returns the number of terms. */
static int32_t relate_pair(const Statement *st, const int64_t *at, double *factor,
                           const RelationWork *work)
{
    const EnclosedData *data = &st->data;
    Column own = data->column[at[0] / data->outputs], other = data->column[at[1] / data->outputs];
    int32_t first = row_unlike(data, own, 0);
    if (first < 0)
        return 0;
    double x = entry_at(own, first), y = entry_at(other, first);
    factor[0] = y;
    factor[1] = -x;
    if (relation_is_exact(st, (Relation){at, factor, 2, false}, NULL, work))
        return 2;
    int32_t second = st->spec.intercept ? row_unlike(data, own, x) : -1;
    if (second < 0)
        return 0;
    factor[0] = entry_at(other, second) - y;
    factor[1] = x - entry_at(own, second);
    if (fabs(factor[0]) == fabs(factor[1])) {
        factor[0] = sign(factor[0]);
        factor[1] = sign(factor[1]);
    }
    factor[2] = -(factor[0] * x + factor[1] * y);
    return factor[2] != 0 && relation_is_exact(st, (Relation){at, factor, 3, false}, NULL, work)
               ? 3
               : 0;
}

/* Whether the two have the same penalty for the same effect. */
static bool cost_the_same(const Statement *st, int32_t j, int32_t other, const double *factor)
{
    const EnclosedSeparable *a = &st->h[j], *b = &st->h[other];
    const double *factors = st->spec.factors;
    return isinf(a->lower) && isinf(a->upper) && isinf(b->lower) && isinf(b->upper) &&
           (!factors ||
            factors[listed(st->data.feature, j)] == factors[listed(st->data.feature, other)]) &&
           (st->spec.standardize || fabs(factor[0]) == fabs(factor[1]));
}

static void draw_probe(const Statement *st, double *probe)
{
    Random random = {1};
    double mean = 0;
    for (int32_t i = 0; i < st->data.rows; i++) {
        probe[i] = random_uniform(&random) - 0.5;
        mean += st->spec.intercept ? st->data.v[i].hi * probe[i] : 0;
    }
    for (int32_t i = 0; i < st->data.rows; i++)
        probe[i] = (probe[i] - mean) * st->data.v[i].hi;
}

Relation *search_duplicates(const Statement *st, Arena *arena)
{
    STEP_ARENA(scratch, st);
    const EnclosedData *data = &st->data;
    int64_t k = data->outputs, count = 0;
    Relation *relations = ALLOC(arena, Relation, data->features);
    int64_t *coordinates = ALLOC(arena, int64_t, 3 * (int64_t)data->features);
    double *factors = ALLOC(arena, double, 3 * (int64_t)data->features);
    Angle *angles = ALLOC(&scratch, Angle, data->features);
    double *probe = ALLOC(&scratch, double, data->rows);
    RelationWork work;
    if (arena->failed || !relation_work_init(&work, st, &scratch))
        return NULL;
    draw_probe(st, probe);
#pragma omp parallel for schedule(dynamic, enclosed_run(data)) num_threads(enclosed_threads(data))
    for (int32_t j = 0; j < data->features; j++)
        angles[j] = (Angle){cosine_of(st, j, probe), j};
    for (int32_t j = 0; j < data->features; j++)
        if (isfinite(angles[j].cosine))
            angles[count++] = angles[j];
    qsort(angles, (size_t)count, sizeof *angles, by_cosine);
    for (int64_t a = 0, originals = 0; a < count; a++) { /* originals gather at the front */
        int32_t j = angles[a].column;
        int64_t *at = coordinates + 3 * (int64_t)j;
        double *factor = factors + 3 * (int64_t)j;
        for (int64_t b = originals - 1; b >= max_int(originals - MOST_TRIED, 0); b--) {
            if (relations[j].count || angles[a].cosine - angles[b].cosine > SAME_ANGLE)
                break;
            at[0] = j * k;
            at[1] = angles[b].column * k;
            at[2] = data->features * k;
            int32_t terms = relate_pair(st, at, factor, &work);
            if (terms && cost_the_same(st, j, angles[b].column, factor))
                relations[j] = (Relation){at, factor, terms, false};
        }
        if (!relations[j].count)
            angles[originals++] = angles[a];
    }
    return relations;
}
