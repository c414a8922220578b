/* Whatever the multipliers of the simplex and the balls, projection.c gives a point of the
 * polyhedron, whose norm falls as such a multiplier rises. So a secant search finds each of them,
 * one inside the other, as in constraint/multipliers.c. */
#include "constraint/linear/prox.h"

#include "base/root.h"
#include "base/rounding.h"
#include "linalg/vector.h"

/* A multiplier grows by this factor until its root is bracketed. After so many times, which is 1e30
 * of its natural size, no feasible point is left to find. */
static const double GROWTH = 32;
enum { MOST_GROWTHS = 20 };

/* Where rounding keeps the secants from converging, the search ends at a bracket this narrow. */
static const double NARROW = 1e-9;

typedef struct {
    const LinearProx *prox;
    int64_t size;
    const double *point, *given; /* x and m on entry */
    double *x, *m, *change;
    Multipliers shift;
} Search;

/* Starts from the last multipliers. */
static bool project(Search *s, Multipliers shift)
{
    const LinearProx *prox = s->prox;
    const Polyhedron *p = prox->polyhedron;
    vector_combine(s->change, 1, s->given, -1, s->m, polyhedron_size(p));
    vector_fill(s->x, 0, s->size);
    polyhedron_add_adjoint(p, s->change, s->x);
    for (int64_t i = 0; i < s->size; i++)
        s->x[i] = s->point[i] + prox->steps[i / p->outputs * prox->stride] * s->x[i];
    s->shift = shift;
    return projection_solve(prox, shift, s->x, s->m);
}

static double excess_of(const Search *s, const Constraint *c)
{
    const Coordinates *coordinates = s->prox->base.coordinates;
    long double sum = 0;
    for (int64_t i = 0; i < s->size; i++) {
        double w = s->x[i] / coordinates->scale[i / coordinates->outputs];
        sum += c->kind->power == 1 ? fabs(w) : w * w;
    }
    return (double)((c->kind->power == 1 ? sum : sqrtl(sum)) - c->radius);
}

/* The multiplier that would remove the excess if every coefficient were free to move. */
static double natural_size(const Search *s, const Constraint *c, double excess)
{
    const Coordinates *coordinates = s->prox->base.coordinates;
    double rate = 0;
    for (int32_t j = 0; j < coordinates->features; j++)
        rate += s->prox->steps[j * s->prox->stride] / square(coordinates->scale[j]);
    return excess / (c->kind->power == 1 ? rate : rate * c->radius);
}

/* The constraint that comes before c, and has a multiplier of its own; or NULL. */
static const Constraint *inner_of(const Constraints *all, const Constraint *c)
{
    return c->kind->power != all->item->kind->power ? all->item : NULL;
}

/* Meets c and those inside it, given the shift from those outside. */
static bool search(Search *s, const Constraint *c, Multipliers outer) // NOLINT(misc-no-recursion)
{
    if (!c)
        return project(s, outer);
    SCOPED_ARENA(arena);
    double *ends = ALLOC(&arena, double, 2 * s->size); /* x at the bracket's low and high end */
    const Constraint *inner = inner_of(s->prox->base.constraints, c);
    Root root = root_start(-INFINITY, 0, INFINITY);
    double last = NAN, last_excess = NAN;
    for (bool open = true; open;) {
        Multipliers shift = outer;
        double at = root.at;
        multipliers_add(&shift, c->kind, at);
        if (!ends || !search(s, inner, shift))
            return false;
        double excess = excess_of(s, c), slope = (excess - last_excess) / (at - last);
        if (fabs(excess) <= ROUNDING_SUM * c->radius ||
            (at == 0 && excess < 0 && !c->kind->equality))
            return true;
        vector_copy(ends + (excess < 0) * s->size, s->x, s->size);
        open = root_update(&root, excess, slope, 0);
        last = at;
        last_excess = excess;
        if (isfinite(root.low) && isfinite(root.high)) {
            open &= root.high - root.low > NARROW * fabs(at);
            if (root.low * root.high == 0 && fabs(root.at) < NARROW * (root.high - root.low))
                root.at = (root.low + root.high) / GROWTH; /* not a bisection of the exponent */
            continue;
        }
        if (root.evaluations > MOST_GROWTHS || isnan(excess))
            return false;
        root.at = at == 0 ? natural_size(s, c, excess) : GROWTH * at;
    }
    /* Every constraint is convex, so a blend of the ends meets them. */
    double share = root.low_value / (root.low_value - root.high_value);
    for (int64_t i = 0; i < s->size; i++)
        s->x[i] = ends[i] + share * (ends[s->size + i] - ends[i]);
    return polyhedron_contains(s->prox->polyhedron, s->x);
}

bool linear_prox(const LinearProx *prox, double *x, double *m, Multipliers *shift)
{
    const Polyhedron *p = prox->polyhedron;
    const Constraints *all = prox->base.constraints;
    *shift = (Multipliers){0};
    if (all->count == 0)
        return projection_solve(prox, *shift, x, m);
    SCOPED_ARENA(arena);
    int64_t size = (int64_t)p->features * p->outputs;
    Search s = {.prox = prox,
                .size = size,
                .point = COPY(&arena, double, x, size),
                .given = COPY(&arena, double, m, polyhedron_size(p)),
                .x = x,
                .m = m,
                .change = ALLOC(&arena, double, polyhedron_size(p))};
    const Constraint *last = all->item + all->count - 1;
    bool solved = !arena.failed && search(&s, inner_of(all, last) ? last : all->item, *shift);
    *shift = s.shift;
    return solved;
}

/* A start that is far larger than the answer leaves its rounding errors in it. */
Multipliers linear_prox_at(const LinearProx *prox, double *x, double *m)
{
    const double most_shrinkage = 1e-3;
    SCOPED_ARENA(arena);
    const Polyhedron *p = prox->polyhedron;
    int64_t size = (int64_t)p->features * p->outputs, rows = polyhedron_size(p);
    double *y = ALLOC(&arena, double, size), before = vector_max_abs(m, rows);
    Multipliers shift;
    if (y && before > 0) {
        polyhedron_add_adjoint(p, m, y);
        for (int64_t i = 0; i < size; i++)
            y[i] = x[i] - prox->steps[i / p->outputs * prox->stride] * y[i];
        if (linear_prox(prox, y, m, &shift) && vector_max_abs(m, rows) >= most_shrinkage * before) {
            vector_copy(x, y, size);
            return shift;
        }
    }
    vector_fill(m, 0, rows);
    if (!linear_prox(prox, x, m, &shift))
        vector_fill(m, 0, rows);
    return shift;
}

bool linear_project(const Polyhedron *p, Constrained box, double *x)
{
    SCOPED_ARENA(arena);
    int64_t size = (int64_t)p->features * p->outputs;
    double *point = COPY(&arena, double, x, size), *m = ALLOC(&arena, double, polyhedron_size(p));
    double *steps = ALLOC(&arena, double, p->features);
    LinearProx prox = {p, box, .steps = &(double){1}};
    if (arena.failed || linear_prox(&prox, x, m, &(Multipliers){0}))
        return !arena.failed;
    vector_copy(x, point, size);
    vector_fill(m, 0, polyhedron_size(p));
    vector_multiply(steps, box.coordinates->scale, box.coordinates->scale, p->features);
    prox.steps = steps;
    prox.stride = 1;
    return linear_prox(&prox, x, m, &(Multipliers){0});
}
