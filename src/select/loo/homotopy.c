/* Leaving a row a out cancels its gradient. If the objective is tilted by -t z, the coefficients
 * move by t H^-1 a, and z by t a' H^-1 a. The homotopy raises t until t = slope + curvature dz. A
 * coefficient that reaches a kink or a bound on the way stays there, which takes a rank-one part
 * from H^-1.
 *
 * It watches only the row's rare columns, unless they do not account for its leverage. */
#include "select/loo/homotopy.h"

#include "linalg/vector.h"

enum { MOST_STOPS = 12 };

/* A leverage within this of 1 is 1. */
static const double SINGULAR = 1e-7;

bool homotopy_begin(Homotopy *homotopy, const double *x, InverseHessian inverse, Arena *scratch,
                    Error *error)
{
    const Design *design = &homotopy->problem->design;
    int64_t count = inverse.count;
    homotopy->x = x;
    homotopy->inverse = inverse;
    homotopy->centre = ALLOC(scratch, double, count);
    homotopy->work = ALLOC(scratch, double, (3 + MOST_STOPS) * count);
    homotopy->rare = ALLOC(scratch, int32_t, count);
    homotopy->watched = ALLOC(scratch, int32_t, count);
    if (!homotopy->place)
        homotopy->place = ALLOC(homotopy->arena, int32_t, design->columns);
    if (!arena_ok(scratch, error) || !arena_ok(homotopy->arena, error))
        return false;
    homotopy->rare_count = 0;
    for (int32_t s = 0; s < count; s++) {
        int32_t j = inverse.column[s];
        homotopy->place[j] = s;
        homotopy->centre[s] = design->centre[j] / design->scale[j];
        if (rare_column_entries(design, j) > 0)
            homotopy->rare[homotopy->rare_count++] = s;
    }
    return true;
}

static double coefficient_at(const Homotopy *homotopy, int32_t place)
{
    return homotopy->x[(int64_t)homotopy->inverse.column[place] * homotopy->problem->outputs];
}

void homotopy_mark_rows(const Homotopy *homotopy, const double *tilt, bool *marked)
{
    const Design *design = &homotopy->problem->design;
    const InverseHessian *inverse = &homotopy->inverse;
    for (const int32_t *s = homotopy->rare; s < homotopy->rare + homotopy->rare_count; s++) {
        int32_t j = inverse->column[*s];
        Column column = design_column(design, j);
        double x = coefficient_at(homotopy, *s);
        double reach = inverse->value[*s * (inverse->pitch + 1)] / design->scale[j];
        for (int32_t e = 0; e < column.count; e++) {
            int32_t i = column_row(column, e);
            marked[i] |= x * (x + tilt[i] * column_value(column, e) * reach) < 0;
        }
    }
}

/* a <- the row's active entries, scaled but not centred. Sparse columns are copied by rows for
 * that, on first use. */
static bool look_up(Homotopy *homotopy, int32_t row, double *a, Error *error)
{
    const Design *design = &homotopy->problem->design;
    const InverseHessian *inverse = &homotopy->inverse;
    if (design_is_full(design)) {
        for (int32_t s = 0; s < inverse->count; s++) {
            Column column = design_column(design, inverse->column[s]);
            a[s] = column_value(column, row) / design->scale[inverse->column[s]];
        }
        return true;
    }
    if (!homotopy->rows.shift &&
        !rows_init(&homotopy->rows, design, design->columns, homotopy->arena, error))
        return false;
    vector_fill(a, 0, inverse->count);
    Column entries = rows_at(&homotopy->rows, row);
    for (int32_t e = 0; e < entries.count; e++) {
        int32_t j = column_row(entries, e), s = homotopy->place[j];
        if (s < inverse->count && inverse->column[s] == j)
            a[s] = column_value(entries, e);
    }
    return true;
}

/* Its vectors have an item for each watched coefficient. */
typedef struct {
    const Homotopy *homotopy;
    RowTerms row; /* what is left of its slope and its influence */
    int32_t count, stops;
    double *x;         /* NAN once it has stopped */
    double *direction; /* H^-1 a */
    double *removed;   /* for each stop, a vector r whose r r' has left H^-1 */
} State;

static int32_t watched_column(const State *state, int32_t t)
{
    return state->homotopy->inverse.column[state->homotopy->watched[t]];
}

/* The first coefficient to stop within a further *tilt, which is cut back to there; else -1. */
static int32_t first_stop(const State *state, double *tilt)
{
    const Separable *h = &state->homotopy->problem->regulariser.separable;
    int32_t first = -1;
    for (int32_t t = 0; t < state->count; t++) {
        int32_t j = watched_column(state, t);
        double x = state->x[t], moved = x + *tilt * state->direction[t];
        bool kink = h->factor[j] * (h->l1 + h->concave_lambda) > 0;
        double lower = max_real(separable_lower(h, j), kink && x > 0 ? 0 : -INFINITY);
        double upper = min_real(separable_upper(h, j), kink && x < 0 ? 0 : INFINITY);
        if (moved < lower || moved > upper) {
            *tilt = ((moved < lower ? lower : upper) - x) / state->direction[t];
            first = t;
        }
    }
    return first;
}

/* Without a row of leverage 1, the coefficient that moves most is undetermined, unless its penalty
 * has a slope. A fit then leaves it at 0. Returns it, and sets the tilt to there; else -1. */
static int32_t undetermined(const State *state, double *tilt)
{
    const Problem *problem = state->homotopy->problem;
    const Separable *h = &problem->regulariser.separable;
    int32_t found = -1;
    double most = 0;
    for (int32_t t = 0; t < state->count; t++) {
        int32_t j = watched_column(state, t);
        double effect = square(state->direction[t]) * problem->design.norm2[j];
        if (j < problem->design.features && effect > most && !isnan(state->x[t])) {
            most = effect;
            found = t;
        }
    }
    if (found < 0)
        return -1;
    double factor = h->factor[watched_column(state, found)], x = state->x[found];
    if (factor * h->l1 > 0 ||
        (h->concave && h->concave->slope(fabs(x), h->concave_lambda * factor, h->gamma) > 0))
        return -1;
    *tilt = -x / state->direction[found];
    return found;
}

static void hold(State *state, int32_t t)
{
    const Homotopy *homotopy = state->homotopy;
    int64_t count = state->count;
    const double *column = homotopy->inverse.value + homotopy->watched[t] * homotopy->inverse.pitch;
    double *r = state->removed + state->stops++ * count;
    for (int32_t other = 0; other < count; other++)
        r[other] = column[homotopy->watched[other]];
    for (const double *earlier = state->removed; earlier < r; earlier += count)
        vector_add_scaled(r, -earlier[t], earlier, count);
    double unit = r[t] > 0 ? 1 / sqrt(r[t]) : 0, along = state->direction[t] * unit;
    vector_scale(r, unit, count);
    vector_add_scaled(state->direction, -along, r, count);
    state->row.influence -= square(along);
    state->x[t] = NAN;
}

/* Watches the first `count` places of homotopy->watched, for the centred row at the start of its
 * work. Sets *leverage to what is left of it. */
static double follow(const Homotopy *homotopy, RowTerms row, int32_t count, double *leverage)
{
    const InverseHessian *inverse = &homotopy->inverse;
    double *a = homotopy->work, *x = a + inverse->count, step = 0;
    State state = {homotopy, row, count, 0, x, x + count, x + 2 * (int64_t)count};
    for (int32_t t = 0; t < count; t++) {
        int32_t s = homotopy->watched[t];
        x[t] = coefficient_at(homotopy, s);
        state.direction[t] = vector_dot(inverse->value + s * inverse->pitch, a, inverse->count);
    }
    for (;;) {
        *leverage = row.curvature * state.row.influence;
        double rest = 1 - *leverage, tilt = state.row.slope / max_real(rest, SINGULAR);
        int32_t stop = -1;
        if (state.stops < MOST_STOPS) {
            stop = rest < SINGULAR ? undetermined(&state, &tilt) : -1;
            stop = stop < 0 ? first_stop(&state, &tilt) : stop;
        }
        step += tilt * state.row.influence;
        if (stop < 0)
            return step;
        state.row.slope -= tilt * rest;
        vector_add_scaled(x, tilt, state.direction, count);
        hold(&state, stop);
    }
}

bool homotopy_step(Homotopy *homotopy, int32_t row, RowTerms terms, double *step, Error *error)
{
    int32_t count = 0, all = homotopy->inverse.count;
    double *a = homotopy->work, leverage;
    if (!look_up(homotopy, row, a, error))
        return false;
    for (const int32_t *s = homotopy->rare; s < homotopy->rare + homotopy->rare_count; s++)
        if (a[*s] != 0)
            homotopy->watched[count++] = *s;
    vector_add_scaled(a, -1, homotopy->centre, all);
    *step = follow(homotopy, terms, count, &leverage);
    if (leverage <= HIGH_LEVERAGE)
        return true;
    for (int32_t s = 0; s < all; s++)
        homotopy->watched[s] = s;
    *step = follow(homotopy, terms, all, &leverage);
    return true;
}
