#include "problem/presolve.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "constraint/constraint.h"
#include "penalty/penalty.h"

/* Bounds, constraints and further penalties would tell the columns of a class apart. */
static bool applies(const Spec *spec, const Samples *samples)
{
    const PenaltyKind *kind = penalty_named(spec->penalty);
    return samples->x && ranks_count() == 1 && kind && kind->elastic &&
           penalty_l1_ratio(kind, spec) > 0 && spec->plus_count == 0 && !spec->restricted &&
           !spec->lower.each && !spec->upper.each && spec->lower.all == -INFINITY &&
           spec->upper.all == INFINITY && constraints_of(spec).count == 0 && !spec->linear.matrix &&
           (!spec->factors || spec->factor_count == samples->features);
}

typedef struct {
    const Spec *spec;
    const Samples *samples;
    int32_t *first; /* of each column's class */
    double *ratio;  /* to that one */
} Classes;

static double factor_of(const Classes *c, int32_t j)
{
    return c->spec->factors ? c->spec->factors[listed(c->samples->feature, j)] : 1;
}

/* Whether the penalty charges column j less than another of its class for the same effect. */
static bool is_cheaper(const Classes *c, int32_t j, int32_t other)
{
    double lengths = c->spec->standardize ? 1 : fabs(c->ratio[j] / c->ratio[other]);
    return factor_of(c, j) < (1 - ROUNDING_FORMULA) * lengths * factor_of(c, other);
}

static bool is_penalised(const Classes *c, int32_t j)
{
    return factor_of(c, j) > 0 && isfinite(factor_of(c, j));
}

/* The first of column j's class, if the two may merge; else j itself. */
static int32_t head_of(const Classes *c, int32_t j)
{
    int32_t first = c->first[j] == EMPTY_COLUMN ? j : c->first[j];
    return !c->spec->factors || (is_penalised(c, j) && is_penalised(c, first)) ? first : j;
}

/* Sets keeper[j] to the column that stands for column j. Branches on the data would be mispredicted
 * half the time. */
static void choose_cheapest(const Classes *c, int32_t count, int32_t *keeper)
{
    enum { AHEAD = 32 };
    for (int32_t j = 0; j < count; j++) {
        __builtin_prefetch(keeper + max_int(c->first[min_int(j + AHEAD, count - 1)], 0));
        keeper[j] = j;
        int32_t head = head_of(c, j), best = keeper[head];
        keeper[head] = best + (j - best) * is_cheaper(c, j, best);
    }
    for (int32_t j = 0; j < count; j++)
        keeper[j] = c->first[j] == EMPTY_COLUMN ? EMPTY_COLUMN : keeper[head_of(c, j)];
}

static bool gives_way_to_next(const Classes *c, const int32_t *keeper, int32_t j)
{
    return keeper[j] == j && keeper[j + 1] == j + 1 &&
           duplicates_are_complements(c->samples->x, j, j + 1) && is_penalised(c, j) &&
           factor_of(c, j) == factor_of(c, j + 1);
}

/* Moves the class of each such column j to column j + 1, as r x_j = r - r x_(j+1). Returns each
 * column's constant r, or NULL where no class moved. */
static double *merge_complements(const Classes *c, int32_t count, int32_t *keeper, Arena *arena)
{
    double *length = NULL; /* the ratio of each column that gives way; else 0 */
    for (int32_t j = 0; j + 1 < count; j++)
        if (gives_way_to_next(c, keeper, j) && (length || (length = ALLOC(arena, double, count)))) {
            length[j] = c->ratio[j];
            j++;
        }
    double *constant = length ? ALLOC(arena, double, count) : NULL;
    for (int32_t j = 0; constant && j < count; j++) {
        if (keeper[j] == EMPTY_COLUMN || length[keeper[j]] == 0)
            continue;
        constant[j] = c->ratio[j] / length[keeper[j]];
        c->ratio[j] = -constant[j] * c->ratio[++keeper[j]];
    }
    return constant;
}

static void choose_equal(const Classes *c, int32_t count, int32_t *keeper)
{
    for (int32_t j = 0; j < count; j++) {
        int32_t first = c->first[j];
        bool equal = first == EMPTY_COLUMN ||
                     (is_penalised(c, j) && factor_of(c, j) == factor_of(c, first) &&
                      (c->spec->standardize || fabs(c->ratio[j]) == 1));
        keeper[j] = equal ? first : j;
    }
}

bool presolve_init(Presolve *p, const Spec *spec, const Samples *samples, Arena *arena,
                   Error *error)
{
    *p = (Presolve){0};
    if (!applies(spec, samples))
        return true;
    SCOPED_ARENA(scratch);
    int32_t columns = samples->x->columns, *keeper = ALLOC(&scratch, int32_t, columns), kept = 0;
    Classes c = {spec, samples, ALLOC(&scratch, int32_t, columns),
                 ALLOC(&scratch, double, columns)};
    if (!arena_ok(&scratch, error) ||
        !duplicates_find(samples->x, samples->weights, c.first, c.ratio, error))
        return false;
    bool lasso = penalty_l1_ratio(penalty_named(spec->penalty), spec) == 1, merges = false;
    (lasso ? choose_cheapest : choose_equal)(&c, columns, keeper);
    double *constant =
        lasso && spec->intercept ? merge_complements(&c, columns, keeper, &scratch) : NULL;
    if (!arena_ok(&scratch, error))
        return false;
    for (int32_t j = 0; j < columns; j++) {
        kept += keeper[j] == j;
        merges |= keeper[j] != j && keeper[j] != EMPTY_COLUMN;
    }
    if (!merges)
        return true;
    *p = (Presolve){.column = ALLOC(arena, int32_t, kept + 1),
                    .feature = ALLOC(arena, int32_t, kept),
                    .copies = lasso ? NULL : ALLOC(arena, int32_t, kept),
                    .keeper = keeper,
                    .ratio = c.ratio,
                    .constant = constant};
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < columns; j++) {
        p->column[p->count] = j;
        c.first[j] = p->count;
        p->count += keeper[j] == j;
    }
    p->place = c.first;
    for (int32_t s = 0; s < kept; s++)
        p->feature[s] = listed(samples->feature, p->column[s]);
    for (int32_t j = 0; p->copies && j < columns; j++)
        if (keeper[j] != EMPTY_COLUMN)
            p->copies[p->place[keeper[j]]]++;
    arena_adopt(arena, &scratch);
    return true;
}
