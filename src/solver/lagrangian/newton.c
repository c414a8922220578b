/* Semismooth Newton steps on phi: x -= t H^-1 gradient, for a generalised Hessian H. The line
 * search reads only slopes, which keep their accuracy long after differences of values have lost
 * theirs. */
#include "base/work.h"
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

enum { MOST_NEWTON_STEPS = 40, MOST_TRIALS = 60 };

/* The relative residual of a Newton system. Less trades inner iterations for Newton steps. */
static const double FORCING = 1e-3;

/* The line search ends where the slope is between -1 and FLAT_ENOUGH times this share of its first
 * magnitude. A smaller share trades evaluations for Newton steps. */
static const double FLAT_ENOUGH = 0.1;

/* phi is low enough when Newton's step gains less than these shares of the squared outer step, or
 * of the objective. */
static const double SMALL_GAIN = 0.1;
static const double NO_GAIN = 1e-22;

/* Two step lengths with the root of the slope between them. */
typedef struct {
    double low, low_slope, high, high_slope;
} Bracket;

/* The secant's root, but every second time the geometric mean: the slope can jump at a kink. */
static double next_trial(const Bracket *b, int trial)
{
    const double growth = 4;
    if (isinf(b->high))
        return growth * b->low;
    double secant = b->low + (b->high - b->low) * b->low_slope / (b->low_slope - b->high_slope);
    if (trial % 2 == 0 && b->low < secant && secant < b->high && isfinite(b->high_slope))
        return secant;
    return b->low > 0 ? sqrt(b->low * b->high) : b->high / growth;
}

/* Leaves the parts evaluated at the length that it returns. */
static double search_line(Lagrangian *s, double first_slope)
{
    Bracket bracket = {0, first_slope, INFINITY, NAN};
    double t = 1;
    for (int trial = 0; trial < MOST_TRIALS && bracket.low < t && t < bracket.high; trial++) {
        double slope = envelopes_evaluate(s, t);
        double allowed = FLAT_ENOUGH * -first_slope;
        if (-allowed <= slope && slope <= FLAT_ENOUGH * allowed)
            return t;
        if (slope < 0)
            bracket = (Bracket){t, slope, bracket.high, bracket.high_slope};
        else
            bracket = (Bracket){bracket.low, bracket.low_slope, t, slope};
        t = next_trial(&bracket, trial);
    }
    envelopes_evaluate(s, bracket.low);
    return bracket.low;
}

static bool find_direction(Lagrangian *s, Error *error)
{
    const Problem *problem = s->problem;
    double *direction = s->coefficients.move;
    NormalSystem system = hessian_of_envelopes(s);
    vector_combine(direction, -1, s->gradient, 0, s->gradient, s->coefficients.size);
    if (!normal_solve(&s->normal, &system, FORCING, direction, error))
        return false;
    design_subset_times(&problem->design, s->columns, s->count, direction, problem->outputs,
                        s->loss.move);
    envelopes_map_terms(s, direction, s->terms.move);
    return true;
}

static void place_parts(Lagrangian *s)
{
    const Problem *problem = s->problem;
    design_subset_times(&problem->design, s->columns, s->count, s->coefficients.at,
                        problem->outputs, s->loss.at);
    if (problem->offset)
        vector_add_scaled(s->loss.at, 1, problem->offset, problem->predictors);
    envelopes_map_terms(s, s->coefficients.at, s->terms.at);
    vector_fill(s->coefficients.move, 0, s->coefficients.size);
    envelopes_evaluate(s, 0);
}

static void accept_trial(Part *part)
{
    vector_copy(part->at, part->trial, part->size);
}

/* phi is strongly convex in the metric M, so this bounds twice what is left to gain. */
static double most_gain(const Lagrangian *s)
{
    double sum = 0;
    for (int64_t i = 0; i < s->coefficients.size; i++)
        sum += square(s->gradient[i]) / s->proximal[i / s->problem->outputs];
    return sum;
}

bool newton_minimise(Lagrangian *s, int *steps, Error *error)
{
    double negligible = NO_GAIN * max_real(s->run->objective, s->problem->null_objective);
    place_parts(s);
    envelopes_gradient(s);
    for (*steps = 0; *steps < MOST_NEWTON_STEPS && !run_must_stop(s->run);) {
        if (!find_direction(s, error))
            return false;
        double gain = -vector_dot(s->gradient, s->coefficients.move, s->coefficients.size);
        if (!(gain > 0))
            break;
        double length = search_line(s, -gain);
        accept_trial(&s->loss);
        accept_trial(&s->coefficients);
        accept_trial(&s->terms);
        envelopes_gradient(s);
        ++*steps;
        work_add(WORK_NEWTON_STEPS, 1);
        Distance parts = envelopes_distance(s);
        double distance = parts.centre + parts.multipliers;
        if (length == 0 || gain <= negligible || most_gain(s) <= distance ||
            (length >= 1 && gain <= SMALL_GAIN * distance))
            break;
    }
    return true;
}
