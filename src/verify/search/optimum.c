#include "verify/search/optimum.h"

#include <string.h>

#include "verify/search/cost.h"
#include "verify/search/newton.h"
#include "verify/search/witness.h"

enum { CHEAP_STEPS = 8, MOST_STEPS = 40, MOST_ENLARGEMENTS = 3, QUADRATIC_STEPS = 8 };

/* The reduction of the squared residual in a step, and the change of z, as a share of the first
 * step's or of |u|, at which the checker is asked. */
static const double REDUCTION = 1e-16, SETTLED = 1e-9;

/* The share of the curvature that is claimed, and the change of z, as a share of the mean |u|, over
 * which it is taken. A row that is nearer to a knot counts as flat. */
static const double CURVATURE_SHARE = 0.5, KNOT_MARGIN = 1e-5;

/* No further basis is made once the dense ones have cost this, as a sum of their sizes cubed. */
static const double MOST_DENSE_WORK = 5e11;

typedef struct {
    const Statement *st;
    Polish polish;
    const Relation *duplicates;
    const Quadratic *quadratic; /* NULL: it works from the rows */
    bool *extra;                /* the coordinates that the checker could not settle */

    Arena arena; /* of the basis */
    Basis basis;
    double dense_work;
    bool *in_basis;
    double *d;
} Optimum;

/* Under the lasso, moves the duplicates' coefficients to their originals. */
static void merge_duplicates(Optimum *o)
{
    const Statement *st = o->st;
    int64_t k = st->data.outputs;
    double *w = o->polish.w;
    for (int64_t j = 0; j < st->data.features; j++) {
        Relation r = o->duplicates[j];
        if (r.count == 0 || !iv_is_zero(st->h[j].l2) || st->h[j].l1.lo == 0)
            continue;
        o->polish.frozen[j] = true;
        for (int64_t c = 0; c < k; c++) {
            for (int32_t t = 1; t < r.count; t++)
                w[r.coordinate[t] + c] -= w[j * k + c] * r.factor[t] / r.factor[0];
            w[j * k + c] = 0;
        }
    }
}

static double mean_magnitude(const Optimum *o)
{
    const EnclosedData *data = &o->st->data;
    double sum = 0;
    for (int64_t i = 0; i < enclosed_predictors(data); i++)
        sum += data->v[i / data->outputs].hi * fabs(o->polish.u[i]);
    return sum / data->outputs;
}

/* Sets d, from the predictors in st->z, which it widens. */
static void choose_curvature(Optimum *o)
{
    const Statement *st = o->st;
    double margin = KNOT_MARGIN * mean_magnitude(o);
    int32_t width = statement_width(st);
    for (int64_t i = 0; i < enclosed_predictors(&st->data); i += width) {
        double v = st->data.v[i / st->data.outputs].lo;
        for (int32_t c = 0; c < width; c++)
            st->z[i + c] = iv_widen(st->z[i + c], margin);
        st->loss->curvature(CELL_AT(st, i), o->d + i);
        for (int32_t c = 0; c < width; c++) {
            double squared = CURVATURE_SHARE * v * o->d[i + c];
            o->d[i + c] = squared > MIN_SAFE_SQUARE ? sqrt(squared) : 0;
        }
    }
}

/* Factors the active set and the `extra` coordinates. One of the coupled classes' intercepts is
 * arbitrary, and is left out. */
static bool make_basis(Optimum *o, const bool *extra)
{
    const Statement *st = o->st;
    int64_t all = enclosed_coordinates(&st->data);
    if (o->basis.factor.dense)
        o->dense_work += pow(o->basis.gram.count, 3);
    if (o->dense_work > MOST_DENSE_WORK)
        return false;
    arena_free(&o->arena);
    int64_t *coordinates = ALLOC(&o->arena, int64_t, all);
    int32_t count = 0;
    for (int64_t at = 0; at < all; at++)
        o->in_basis[at] = extra && extra[at];
    for (int32_t p = 0; p < o->polish.count; p++)
        o->in_basis[o->polish.active[p]] = true;
    for (int64_t at = 0; coordinates && at < all - st->loss->couples_classes; at++)
        if (o->in_basis[at])
            coordinates[count++] = at;
    if (o->quadratic)
        return coordinates &&
               basis_factor_quadratic(&o->basis, st, o->quadratic, coordinates, count, &o->arena);
    choose_curvature(o);
    return coordinates && basis_factor(&o->basis, st, coordinates, count, o->d, true, &o->arena);
}

static bool basis_fits(const Optimum *o)
{
    int64_t count = 0;
    for (int64_t at = 0; at < enclosed_coordinates(&o->st->data); at++)
        count += o->in_basis[at];
    for (int32_t p = 0; p < o->polish.count; p++)
        if (!o->in_basis[o->polish.active[p]])
            return false;
    return count == o->polish.count;
}

static void order_as_basis(Optimum *o)
{
    o->polish.count = o->basis.gram.count;
    memcpy(o->polish.active, o->basis.gram.coordinate, (size_t)o->polish.count * sizeof(int64_t));
}

/* Steps without a basis are cheap, and find the active set, for which one basis then serves. On
 * dense data the BLAS makes a basis the cheaper. */
static void find_active_set(Optimum *o)
{
    const Matrix *x = o->st->data.samples->x;
    if (x && matrix_is_dense(x) && o->st->data.outputs == 1)
        return;
    for (int step = 0; step < CHEAP_STEPS; step++) {
        polish_evaluate(&o->polish);
        if (isfinite(polish_step(&o->polish, NULL, sqrt(REDUCTION))))
            return;
    }
}

/* Newton steps until the active set and the predictors have settled. The basis is renewed where the
 * active set changes, or the curvature may have. False if there is no basis. */
static bool converge(Optimum *o)
{
    static const double STALE = 0.1;
    Polish *polish = &o->polish;
    double drift = INFINITY, last = INFINITY;
    for (int step = 0; step < MOST_STEPS; step++) {
        polish_evaluate(polish);
        double unit = mean_magnitude(o);
        if (drift > STALE * unit || !basis_fits(o)) {
            if (!make_basis(o, NULL))
                return false;
            drift = 0;
        }
        order_as_basis(o);
        double change = polish_step(polish, &o->basis, REDUCTION);
        drift += change;
        if (change <= SETTLED * unit || (change <= sqrt(SETTLED) * unit && change > last / 2))
            break;
        last = change;
    }
    return true;
}

static bool ask_checker(const Optimum *o, const SupportEnclosure *out)
{
    SupportWitness witness = {o->polish.w, &o->basis.gram, o->basis.shift, o->quadratic,
                              o->duplicates};
    return enclose_support(o->st, &witness, out);
}

static bool enclose(Optimum *o, const SupportEnclosure *out)
{
    int64_t all = enclosed_coordinates(&o->st->data);
    for (int round = 0;; round++) {
        if (ask_checker(o, out))
            return true;
        bool added = round == 0; /* the curvature may be stale */
        for (int64_t at = 0; at < all; at++)
            if (out->unsettled[at]) {
                int64_t k = o->st->data.outputs, j = at / k;
                bool merged = o->polish.frozen[j] && o->duplicates[j].count > 0;
                added = o->extra[merged ? o->duplicates[j].coordinate[1] + at % k : at] = true;
            }
        if (!added || round == MOST_ENLARGEMENTS)
            return false;
        polish_evaluate(&o->polish);
        if (!make_basis(o, o->extra))
            return false;
    }
}

/* Whether the checker's ranges leave no coordinate of the basis in doubt. */
static bool is_decided(const Optimum *o, const SupportEnclosure *out)
{
    for (int32_t p = 0; p < o->basis.gram.count; p++) {
        int64_t at = o->basis.gram.coordinate[p];
        if (at / o->st->data.outputs < o->st->data.features && !out->tied[at] &&
            iv_mig(out->range[at]) == 0)
            return false;
    }
    return true;
}

/* Its enclosures are wider than those from the rows, and so are taken only if they decide. */
static bool decide_by_quadratic(Optimum *o, const SupportEnclosure *out)
{
    for (int step = 0; step < QUADRATIC_STEPS; step++) {
        double unit = sqrt(polish_evaluate_quadratic(&o->polish, o->quadratic, out->range));
        if ((step == 0 || !basis_fits(o)) && !(make_basis(o, NULL) && basis_keeps_all(&o->basis)))
            return false;
        order_as_basis(o);
        if (polish_step_quadratic(&o->polish, o->quadratic, &o->basis) <= SETTLED * unit)
            return ask_checker(o, out) && is_decided(o, out);
    }
    return false;
}

/* Most fits have the right signs already. Then only the checker needs to see the other columns. */
static bool decide_on_own_support(Optimum *o, const SupportEnclosure *out)
{
    o->polish.skips_zeros = true;
    return converge(o) && ask_checker(o, out) && is_decided(o, out);
}

static bool enclose_in_full(Optimum *o, const SupportEnclosure *out)
{
    find_active_set(o);
    return converge(o) && enclose(o, out);
}

/* Starts afresh from w. The polished point is left in `arena`. */
static bool attempt(bool (*method)(Optimum *, const SupportEnclosure *), Optimum *o,
                    const double *w, const SupportEnclosure *out, Arena *arena)
{
    const Statement *st = o->st;
    *st->out_of_memory |= arena->failed;
    arena_free(arena);
    *o = (Optimum){st,
                   .duplicates = o->duplicates,
                   .quadratic = o->quadratic,
                   .extra = ALLOC(arena, bool, enclosed_coordinates(&st->data)),
                   .in_basis = ALLOC(arena, bool, enclosed_coordinates(&st->data)),
                   .d = ALLOC(arena, double, enclosed_predictors(&st->data))};
    if (!polish_init(&o->polish, st, w, arena))
        return false;
    merge_duplicates(o);
    bool proved = method(o, out);
    *st->out_of_memory |= o->arena.failed;
    arena_free(&o->arena);
    return proved;
}

/* `polish` may be NULL. */
static bool enclose_by_gap(const Statement *st, const double *w, const double *origin,
                           Polish *polish, const SupportEnclosure *out)
{
    STEP_ARENA(arena, st);
    WitnessSearch search = {
        .bound = {.u = ALLOC(&arena, Enclosure, enclosed_predictors(&st->data)),
                  .q = ALLOC(&arena, Enclosure, enclosed_coordinates(&st->data))}};
    if (arena.failed)
        return false;
    double upper = enclose_objective(st, w).hi;
    if (polish) {
        double polished = enclose_objective(st, polish->w).hi;
        if (!(polished <= upper * (1 + SETTLED)))
            enclose_predictors(&st->data, w, NULL, st->z);
        upper = min_real(upper, polished);
        polish_differentiate(polish);
        search_witness(st, &(Witness){polish->u, .origin = origin}, w, upper, false, &search);
    }
    enclose_support_by_gap(st, upper, &search.bound, out);
    memset(out->tied, 0, (size_t)enclosed_coordinates(&st->data) * sizeof(bool));
    return true;
}

bool search_support(const Statement *st, const Quadratic *quadratic, const double *w,
                    const double *origin, const Relation *duplicates, const SupportEnclosure *out,
                    Error *error)
{
    if (!support_is_covered(st))
        return enclose_by_gap(st, w, origin, NULL, out) || FAIL_MEMORY(error);
    STEP_ARENA(arena, st);
    Optimum o = {st, .duplicates = duplicates, .quadratic = quadratic};
    if (quadratic && attempt(decide_by_quadratic, &o, w, out, &arena))
        return true;
    o.quadratic = NULL;
    if (pass_outweighs_basis(st, w) && attempt(decide_on_own_support, &o, w, out, &arena))
        return true;
    bool proved = attempt(enclose_in_full, &o, w, out, &arena);
    if (arena.failed)
        return FAIL_MEMORY(error);
    for (int step = 0; !proved && step < 2; step++) {
        polish_evaluate(&o.polish);
        polish_step(&o.polish, NULL, REDUCTION);
    }
    return proved || enclose_by_gap(st, w, origin, &o.polish, out) || FAIL_MEMORY(error);
}
