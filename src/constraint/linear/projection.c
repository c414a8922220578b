/* An active-set Newton method on the dual. Given the multipliers m, each coefficient has a closed
 * form y(m). The dual is concave and piecewise quadratic, and its gradient is C y(m) less the
 * bounds. So it repeats
 *
 *     m += t d,     for the d of direction.c, and the t that maximises the dual.
 *
 * Hager and Zhang, 2016, Projection onto a polyhedron that exploits sparsity. The coefficients are
 * updated and never recomputed, so the last steps refine them until each row holds to the rounding
 * of its own terms. */
#include "constraint/linear/projection.h"

#include "base/interrupt.h"
#include "base/root.h"
#include "base/rounding.h"
#include "constraint/linear/projector.h"
#include "linalg/vector.h"

/* Steps: for each row and beyond that; without any change of the active set; and before the clock
 * is read. */
enum { STEPS_A_ROW = 10, SPARE_STEPS = 200, MOST_IDLE = 24, UNTIMED_STEPS = 50 };

/* A larger softness releases more resting coefficients in one step, and a smaller one converges
 * faster once the active set is right. It falls by this factor in each idle step. */
static const double FIRST_SOFTNESS = 1e-6, MOST_SOFTNESS = 1e-3, HARDENING = 1e-4;

/* A line search leaves this share of the first slope, so that it ends short of a flat stretch, on
 * which the multipliers would grow for nothing. A full step may leave up to the second. */
static const double SLOPE_LEFT = 1e-9, FULL_STEP_SLOPE = 0.01;

enum { MOST_RESTORING_PASSES = 8 };

/* The prox of one coefficient at x, without the polyhedron. */
static Response response_at(const LinearProx *prox, Multipliers shift, int32_t j, int64_t output,
                            double x)
{
    double inverse = 1 / prox->base.coordinates->scale[j], step = prox->steps[j * prox->stride];
    double rest = prox->resting ? prox->resting[j * (int64_t)prox->base.h->outputs + output] : NAN;
    Summand h = summand_at(prox->base.h, j);
    if (rest == 0 || rest == h.lower || rest == h.upper)
        h.lower = h.upper = rest;
    double l2 = h.l2 + shift.l2 * square(inverse);
    h = (Summand){.l1 = h.l1 + shift.l1 * inverse, .lower = h.lower, .upper = h.upper};
    x -= step * shift.linear * inverse;
    double value = clamp(soft_threshold(x, step * h.l1) / (1 + step * l2), h.lower, h.upper);
    double subgradient =
        interval_nearest(summand_subdifferential(h, value), (x - value) / step - l2 * value);
    return (Response){value, subgradient, step / (1 + step * l2), h};
}

/* Adds to the force on a coefficient. Returns the change of its value, without cancellation. */
static double respond(Response *w, double force)
{
    double change = 0, way = sign(force);
    if (w->value == 0 && fabs(w->subgradient + force) < w->h.l1) {
        w->subgradient += force;
        return 0;
    }
    while (force * way > 0) {
        Interval slopes = summand_subdifferential(w->h, w->value);
        double edge = way > 0 ? slopes.upper : slopes.lower, slack = edge - w->subgradient;
        if (fabs(force) <= fabs(slack)) {
            w->subgradient = interval_nearest(slopes, w->subgradient + force);
            break;
        }
        force -= slack;
        w->subgradient = edge;
        double knot = way > 0 ? w->h.upper : w->h.lower;
        if (w->h.l1 > 0 && w->value * way < 0 && knot * way > 0)
            knot = 0;
        if (!(fabs(force * w->rate) >= fabs(knot - w->value)) || isinf(knot)) {
            change += force * w->rate;
            w->value = clamp(w->value + force * w->rate, w->h.lower, w->h.upper);
            break;
        }
        change += knot - w->value;
        force -= (knot - w->value) / w->rate;
        w->value = knot;
    }
    return change;
}

/* Sets the residuals at y, and says whether all are within this share of their rows' magnitudes.
 * Unless `complementary`, a row need not be at the bound for which it has a multiplier. */
static bool measure(Projector *s, double share, bool complementary)
{
    bool met = true;
    for (int32_t r = 0; r < s->rows; r++) {
        Dot image = polyhedron_dot(matrix_column(&s->by_rows, r), s->y, 1);
        double m = complementary ? s->m[r] : 0;
        double bound = m > 0   ? s->upper[r]
                       : m < 0 ? s->lower[r]
                               : clamp(image.sum, s->lower[r], s->upper[r]);
        s->magnitude[r] = image.magnitude;
        s->residual[r] = image.sum - bound;
        met &= fabs(s->residual[r]) <= share * image.magnitude;
        if (fabs(s->residual[r]) <= DBL_EPSILON * image.magnitude)
            s->residual[r] = 0;
    }
    return met;
}

/* Gives the coefficients of the rows that miss `share` their own values again. */
static bool restore_values(Projector *s, double share)
{
    bool changed = false;
    for (int32_t r = 0; r < s->rows; r++) {
        Column row = matrix_column(&s->by_rows, r);
        for (int32_t e = 0; fabs(s->residual[r]) > share * s->magnitude[r] && e < row.count; e++) {
            int32_t j = column_row(row, e);
            changed |= s->y[j] != s->at[j].value;
            s->y[j] = s->at[j].value;
        }
    }
    return changed;
}

/* As `measure`. Refinement only approaches 0, so it first tries 0 for values that are rounding
 * errors. After a failure the residuals are those of the values themselves. */
static bool is_solved(Projector *s, double share, bool complementary)
{
    bool rounded = false;
    for (int32_t j = 0; j < s->columns; j++) {
        const Response *w = &s->at[j];
        s->y[j] = 0;
        if (w->value == 0)
            continue;
        double forces = polyhedron_dot(matrix_column(&s->c, j), s->m, 1).magnitude;
        s->reach[j] = max_real(s->reach[j], fabs(w->value));
        bool noise = fabs(w->value) <= ROUNDING_SUM * (s->reach[j] + w->rate * forces) &&
                     w->h.lower <= 0 && w->h.upper >= 0;
        s->y[j] = noise ? 0 : w->value;
        rounded |= s->y[j] != w->value;
    }
    for (int pass = 0; rounded && pass < MOST_RESTORING_PASSES; pass++) {
        if (measure(s, share, complementary))
            return true;
        rounded = restore_values(s, share);
    }
    for (int32_t j = 0; j < s->columns; j++)
        s->y[j] = s->at[j].value;
    return measure(s, share, complementary);
}

/* How far the dual's slope has fallen after a step, and how fast it is falling there. */
typedef struct {
    double fall, curvature;
    bool released; /* some coefficient has left its rest */
} Trial;

static Trial try_step(const Projector *s, double length)
{
    Trial trial = {0};
    for (int32_t j = 0; j < s->columns; j++) {
        Response w = s->at[j];
        double change = respond(&w, length * s->force[j]);
        trial.fall += s->force[j] * change;
        trial.curvature += response_rests(&w) ? 0 : w.rate * square(s->force[j]);
        trial.released |= change != 0 && response_rests(&s->at[j]);
    }
    return trial;
}

/* The most that the slope can fall, however long the step. */
static double greatest_fall(const Projector *s)
{
    double fall = 0;
    for (int32_t j = 0; j < s->columns; j++) {
        const Response *w = &s->at[j];
        if (s->force[j] != 0)
            fall += s->force[j] * ((s->force[j] > 0 ? w->h.upper : w->h.lower) - w->value);
    }
    return fall;
}

/* At most `limit`. INFINITY shows that the dual has no maximum, so no point is feasible. */
static double search_line(const Projector *s, double slope, double limit)
{
    double target = (1 - SLOPE_LEFT) * slope, first = min_real(1, limit);
    Trial trial = try_step(s, first);
    if (!trial.released && fabs(slope - trial.fall) <= FULL_STEP_SLOPE * slope)
        return first;
    double most = isinf(limit) ? greatest_fall(s) : try_step(s, limit).fall;
    if (most < target && (isfinite(limit) || most < (1 - FULL_STEP_SLOPE) * slope))
        return limit;
    target = min_real(target, (1 - SLOPE_LEFT) * most);
    Root root = root_start(0, first, min_real(limit, DBL_MAX));
    while (root_update(&root, target - trial.fall, -trial.curvature, SLOPE_LEFT / 2 * slope))
        trial = try_step(s, root.at);
    return root.high < DBL_MAX ? root.high : root.low;
}

/* Returns whether any row or coefficient has entered or left the active set. */
static bool take_step(Projector *s, double length)
{
    bool changed = false;
    for (int32_t r = 0; r < s->rows; r++) {
        double move = length * s->direction[r], m = s->m[r] + move;
        if (projector_row_limit(s, r) <= length || fabs(m) <= ROUNDING_DIFFERENCE * fabs(move))
            m = 0;
        changed |= (m == 0) != (s->m[r] == 0);
        s->m[r] = m;
    }
    for (int32_t j = 0; j < s->columns; j++) {
        bool rested = response_rests(&s->at[j]);
        respond(&s->at[j], length * s->force[j]);
        changed |= rested != response_rests(&s->at[j]);
    }
    return changed;
}

static bool iterate(Projector *s, const double *deadline)
{
    int64_t most_steps = SPARE_STEPS + STEPS_A_ROW * (int64_t)s->rows;
    s->softness = FIRST_SOFTNESS;
    s->one_by_one = s->blocked = false;
    for (int64_t steps = 0, idle = 0; steps < most_steps && idle < MOST_IDLE; steps++) {
        if (is_solved(s, ROUNDING_FORMULA, true))
            return true;
        if ((deadline && steps >= UNTIMED_STEPS && interrupt_or_deadline(*deadline)) ||
            !direction_find(s))
            break;
        double slope = vector_dot(s->direction, s->residual, s->rows), limit = INFINITY;
        for (int32_t r = 0; r < s->rows; r++)
            limit = min_real(limit, projector_row_limit(s, r));
        double length = slope > 0 ? search_line(s, slope, limit) : NAN;
        if (!isfinite(length))
            break;
        s->blocked = length == limit;
        idle = take_step(s, length) ? 0 : idle + 1;
        s->softness = idle > 0 ? s->softness * HARDENING
                               : clamp(s->softness / length, s->softness, MOST_SOFTNESS);
    }
    return is_solved(s, ROUNDING_SUMS / 2, false);
}

static bool solve_output(const LinearProx *prox, Multipliers shift, int64_t output, double *x,
                         double *m)
{
    const Polyhedron *p = prox->polyhedron;
    Projector *s = p->projector;
    int64_t k = p->outputs;
    for (int32_t j = 0; j < s->columns; j++) {
        s->at[j] = response_at(prox, shift, s->column[j], output, x[s->column[j] * k]);
        s->reach[j] = fabs(x[s->column[j] * k]);
    }
    for (int32_t r = 0; r < s->rows; r++) {
        s->lower[r] = p->lower[s->row[r]];
        s->upper[r] = p->upper[s->row[r]];
        s->m[r] = m[s->row[r] * k];
    }
    bool solved = iterate(s, prox->deadline);
    for (int32_t j = 0; j < s->columns; j++)
        x[s->column[j] * k] = s->y[j];
    for (int32_t r = 0; r < s->rows; r++)
        m[s->row[r] * k] = s->m[r];
    return solved;
}

bool projection_solve(const LinearProx *prox, Multipliers shift, double *x, double *m)
{
    const Polyhedron *p = prox->polyhedron;
    bool solved = true;
    for (int64_t c = 0, k = p->outputs; c < k; c++) {
        for (int32_t j = 0; j < p->features; j++)
            if (!polyhedron_involves(p, j))
                x[j * k + c] = response_at(prox, shift, j, c, x[j * k + c]).value;
        solved &= solve_output(prox, shift, c, x + c, m + c);
    }
    return solved;
}

void projection_mark_conflict(const Polyhedron *p, bool *marked)
{
    const Projector *s = p->projector;
    for (int32_t r = 0; r < s->rows; r++)
        marked[s->row[r]] = s->direction[r] != 0;
}
