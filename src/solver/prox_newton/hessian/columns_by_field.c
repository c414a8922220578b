/* The levels of a field add up to the intercept, so coordinate steps crawl along the direction that
 * raises them all and lowers it. But they share no row: without their centring, and with a step b
 * along the intercept's unit column e, their block of the model is
 *
 *     sum_k (g_k d_k + a_k d_k^2 / 2 + c_k d_k b + h_k(x_k + d_k)) + g b + b^2 / 2.
 *
 * Given b, each d_k is a prox. A search for b then solves the whole block, at the cost of a sweep
 * over it. This is backfitting (Buja, Hastie and Tibshirani, 1989, Linear smoothers and additive
 * models). */
#include "solver/prox_newton/hessian/columns_by_field.h"

#include <string.h>

#include "base/ranks.h"
#include "base/root.h"
#include "base/rounding.h"

/* The search ends when the slope in b has fallen by this much. */
static const double REDUCTION = 1e-6;

/* A level whose rows have no curvature would run away. It is given at least this share of what its
 * centring adds to the curvature of a coordinate step. */
static const double LEAST_SHARE = 0.1;

/* Arrays over a field's members. The prox is of x - (g + c b) / a = point - rate b. */
typedef struct {
    int32_t count;
    double *x, *point, *rate, *threshold, *shrink, *coupling, *best;
} Levels;

enum { LEVEL_ARRAYS = 7 };

bool by_field_init(Columns *c, Error *error)
{
    const WorkingSet *set = c->base.set;
    const Problem *problem = set->problem;
    const Design *design = &problem->design;
    if (!design->intercept || design_is_full(design) ||
        design->rows < 2 * (int64_t)design->features || problem->outputs > 1 || set->term ||
        set->h.lower || set->h.concave || ranks_count() > 1)
        return true;
    if (!fields_find(&c->by_field.fields, design, set->arena, error))
        return false;
    c->by_field.start = ALLOC(set->arena, int32_t, c->by_field.fields.count + 3);
    return arena_ok(set->arena, error);
}

bool by_field_sort(Columns *c, Error *error)
{
    const WorkingSet *set = c->base.set;
    ByField *f = &c->by_field;
    if (f->fields.count == 0)
        return true;
    if (!RESERVE(set->arena, f->order, set->size) ||
        !RESERVE(set->arena, f->work, LEVEL_ARRAYS * (int64_t)set->size))
        return FAIL_MEMORY(error);
    memset(f->start, 0, (size_t)(f->fields.count + 3) * sizeof *f->start);
    for (int32_t s = 0; s < set->size; s++)
        f->start[f->fields.of[set->column[s]] + 2]++;
    for (int32_t field = 0; field <= f->fields.count; field++)
        f->start[field + 2] += f->start[field + 1];
    for (int32_t s = 0; s < set->size; s++) {
        f->order[f->start[f->fields.of[set->column[s]] + 1]++] = s;
        f->intercept = set->column[s] == set->problem->design.features ? s : f->intercept;
    }
    return true;
}

/* The model's gradient along e. */
static double intercept_gradient(const Columns *c, const Sweep *sweep)
{
    int32_t s = c->by_field.intercept;
    return sweep->coordinates[s].gradient / c->members[s].size +
           c->unit * (c->step.centring->overlap - c->step.centring->shift);
}

/* Also reports each member's own step, which measures its error. Returns the rounding in the
 * slope. */
ALWAYS_INLINE double read_levels(const Columns *c, const Sweep *sweep, const int32_t *members,
                                 Levels l)
{
    const Separable *h = &c->base.set->h;
    double along = intercept_gradient(c, sweep), size = 0;
    for (int32_t k = 0; k < l.count; k++) {
        int32_t s = members[k];
        const Member *m = &c->members[s];
        const Coordinate *own = &sweep->coordinates[s];
        double x = l.x[k] = sweep->x[s], shift = m->size * m->column.shift;
        double gradient =
            own->gradient + c->unit * columns_product(c, c->step, s) + m->damping * m->moved;
        sweep->changes[s] =
            soft_threshold(x - own->step * gradient, own->threshold) * own->shrink - x;
        l.coupling[k] = m->size * m->column.overlap;
        double step = 1 / max_real(square(m->size) * m->column.squares + m->damping,
                                   LEAST_SHARE * square(shift) + hessian_floor(c->base.set, s));
        l.point[k] = x - step * (gradient + shift * along);
        l.rate[k] = step * l.coupling[k];
        l.threshold[k] = step * h->l1 * h->factor[s];
        l.shrink[k] = h->l2 == 0 ? 1 : 1 / (1 + step * h->l2 * h->factor[s]);
        size += fabs(l.coupling[k] * l.point[k]);
    }
    return ROUNDING_DIFFERENCE * size;
}

/* Sets l.best for this b. Returns sum c_k d_k, and in `fall` minus its derivative. */
ALWAYS_INLINE double respond(Levels l, double b, double *fall)
{
    double sum = 0, rate = 0;
#pragma omp simd reduction(+ : sum, rate)
    for (int32_t k = 0; k < l.count; k++) {
        double best = l.best[k] =
            soft_threshold(l.point[k] - l.rate[k] * b, l.threshold[k]) * l.shrink[k];
        double own = l.coupling[k] * l.rate[k] * l.shrink[k];
        sum += l.coupling[k] * (best - l.x[k]);
        rate += best != 0 ? own : 0;
    }
    *fall = rate;
    return sum;
}

/* The slope in b rises, and is linear between the members' kinks. */
ALWAYS_INLINE void solve_levels(Levels l, double along, double noise)
{
    const double least_curvature = 1e-4; /* where all levels are active, there is none */
    Root b = root_start(-DBL_MAX, 0, DBL_MAX);
    double fall, slope = along + respond(l, 0, &fall), enough = REDUCTION * fabs(slope) + noise;
    while (root_update(&b, -slope, -max_real(1 - fall, least_curvature), enough))
        slope = along + b.at + respond(l, b.at, &fall);
}

/* The intercept then takes its best value, for which only the centring changes. */
ALWAYS_INLINE void move_levels(Columns *c, const Sweep *sweep, const int32_t *members, Levels l)
{
    for (int32_t k = 0; k < l.count; k++) {
        int32_t s = members[k];
        double change = l.best[k] - l.x[k];
        if (fabs(change) > sweep->coordinates[s].negligible ||
            (change != 0 && l.best[k] * l.x[k] == 0)) {
            columns_move(c, s, change);
            sweep->x[s] = l.best[k];
        }
    }
    Member *intercept = &c->members[c->by_field.intercept];
    double b = -intercept_gradient(c, sweep);
    c->step.centring->shift -= b * c->per_unit;
    intercept->moved += b / intercept->size;
    sweep->x[c->by_field.intercept] += b / intercept->size;
}

WIDE void by_field_sweep(Columns *c, const Sweep *sweep)
{
    const ByField *f = &c->by_field;
    for (int32_t field = 1; field <= f->fields.count; field++) {
        const int32_t *members = f->order + f->start[field];
        int32_t count = f->start[field + 1] - f->start[field];
        double *w = f->work;
        int64_t n = count;
        Levels levels = {count, w, w + n, w + 2 * n, w + 3 * n, w + 4 * n, w + 5 * n, w + 6 * n};
        double noise = read_levels(c, sweep, members, levels);
        solve_levels(levels, intercept_gradient(c, sweep), noise);
        move_levels(c, sweep, members, levels);
    }
}
