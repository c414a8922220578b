#include "solver/stopping.h"

#include "base/interrupt.h"
#include "base/rounding.h"
#include "dual/correction.h"

/* The 1000 of the rule on the gain. Less would make ordinary fits go on past their tolerance. */
static const double GAIN_TOLERANCES = 1000;

/* A residual of 1e-10 of the targets counts as an exact fit. */
static const double EXACT_FIT = 1e-20;

/* Two values differ for certain beyond this many rounding errors. */
static const double ROUNDINGS = 4;

bool stopping_init(Stopping *stopping, Best *best, Settings *settings, Error *error)
{
    Run *run = best->run;
    const Problem *problem = run->problem;
    bool convex = problem_is_convex(problem), smooth = loss_is_smooth(problem->loss.kind);
    *stopping = (Stopping){.run = run, .best = best};
    if (settings->stop == STOP_GAP && !convex)
        return FAIL(error, ERROR_USAGE, "--stop gap needs a convex penalty");
    if (settings->stop == STOP_GRADIENT_MAP && !smooth)
        return FAIL(error, ERROR_USAGE, "--stop gradient-map needs a smooth loss");
    if (settings->stop == STOP_DEFAULT)
        settings->stop = convex ? STOP_GAP : STOP_OBJECTIVE;
    if (convex && !(stopping->certifier = certifier_new(problem, run->arena, error)))
        return false;
    if (convex && settings->stop != STOP_GRADIENT_MAP)
        return true;
    stopping->stationarity = stationarity_new(problem, run->arena, error);
    return stopping->stationarity;
}

bool stopping_begin(Stopping *stopping, const DualCandidate *known, Error *error)
{
    Run *run = stopping->run;
    stopping->rounding = run->dual = NAN;
    run->wanted_gap = run->settings->tolerance * run->problem->null_objective;
    if (!stopping->certifier)
        return true;
    certifier_reset(stopping->certifier);
    if (known && !certifier_offer(stopping->certifier, known, INFINITY, true, error))
        return false;
    run->dual = certifier_bound(stopping->certifier);
    return true;
}

double stopping_relative_gap(const Stopping *stopping, double objective)
{
    double gap = max_real(objective - stopping->run->dual, 0);
    double scale = objective_scale(stopping->run, objective);
    if (gap == 0 || (gap > 0 && max_real(objective, gap) <= stopping->run->problem->null_noise))
        return 0;
    return scale == 0 ? 1 : gap / scale;
}

/* Both sides of a gap are sums of terms like u y. This is their size, over the objective's scale.
 * For a smooth loss of y - z, u shrinks like the square root of the objective. */
static double size_of_terms(const Run *run, double objective)
{
    const LossKind *loss = run->problem->loss.kind;
    bool shrinks = loss_is_smooth(loss) && loss->targets == TARGETS_REAL && objective > 0;
    return shrinks ? sqrt(objective / objective_scale(run, objective)) : 1;
}

/* The gap that the rule on the gain asks for. The rounding errors of a long sum of equal terms do
 * not cancel, and a heavy norm N(D x) magnifies those in D x. */
static double precise_gap(const Stopping *stopping, double objective)
{
    const Run *run = stopping->run;
    if (run->settings->stop != STOP_GAP || objective <= run->problem->null_noise ||
        problem_is_null(run->problem))
        return INFINITY;
    double rounding = (run->problem->regulariser.term_count || run->problem->regulariser.linear
                           ? ROUNDING_OBJECTIVE / 10
                           : ROUNDING_SUMS) +
                      run->problem->design.total_rows * DBL_EPSILON / 4;
    double floor =
        (rounding * size_of_terms(run, objective) + EXACT_FIT) * objective_scale(run, objective);
    double explained = min_real(objective, stopping->baseline - run->dual);
    return max_real(GAIN_TOLERANCES * run->settings->tolerance * explained, floor);
}

bool stopping_is_precise(const Stopping *stopping, double objective)
{
    const Run *run = stopping->run;
    double excess = objective - run->dual - precise_gap(stopping, objective);
    return !(excess > 0) ||
           excess <= ROUNDINGS * size_of_terms(run, objective) *
                         problem_rounding_error(run->problem, best_point(stopping->best));
}

static void set_wanted_gap(const Stopping *stopping)
{
    Run *run = stopping->run;
    double objective = stopping->best->objective;
    run->wanted_gap = min_real(run->settings->tolerance * objective_scale(run, objective),
                               precise_gap(stopping, objective));
}

static bool bound_optimum(Stopping *stopping, const Evaluation *now, bool insist, Error *error)
{
    Run *run = stopping->run;
    double objective = stopping->best->objective, scale = objective_scale(run, objective);
    set_wanted_gap(stopping);
    if (!stopping->certifier || run->skip_gap || !isfinite(now->objective))
        return true;
    if (!certifier_offer(stopping->certifier, &now->candidate, objective - run->wanted_gap, insist,
                         error))
        return false;
    run->dual = certifier_bound(stopping->certifier);
    set_wanted_gap(stopping);
    double excess = run->dual - objective - ROUNDING_OBJECTIVE * scale - run->problem->null_noise;
    /* A point meets linear constraints only to rounding, which their multipliers can magnify
     * without limit. */
    if (excess > 0 && !run->problem->regulariser.linear &&
        excess > correction_allowance(run->problem, best_point(stopping->best)))
        return FAIL(error, ERROR_INTERNAL, "the dual value %.17g exceeds the objective %.17g",
                    run->dual, objective);
    if (excess > 0 &&
        excess > ROUNDINGS * problem_rounding_error(run->problem, best_point(stopping->best))) {
        /* The objective refutes the bound, so its equalities held too loosely. */
        certifier_reset(stopping->certifier);
        run->dual = certifier_bound(stopping->certifier);
    }
    return true;
}

/* The objective's rounding error at the best point, or 0 where it is negligible. */
static double rounding_at_best(const Stopping *stopping)
{
    double rounding = problem_rounding_error(stopping->run->problem, best_point(stopping->best));
    return rounding > ROUNDING_OBJECTIVE * objective_scale(stopping->run, stopping->best->objective)
               ? rounding
               : 0;
}

/* The fit's gap will include the rounding error. Where that alone exceeds the tolerance, no step
 * would help. */
static bool gap_is_closed(Stopping *stopping)
{
    const Run *run = stopping->run;
    double objective = stopping->best->objective;
    if (!(stopping_relative_gap(stopping, objective) <= run->settings->tolerance) ||
        !stopping_is_precise(stopping, objective))
        return false;
    double rounding = rounding_at_best(stopping);
    double room = run->settings->tolerance * objective_scale(run, objective) - rounding;
    if (rounding > 0 && room > 0 && objective - run->dual > room)
        return false;
    stopping->rounding = rounding;
    return true;
}

/* --stop gradient-map and --stop objective. They test the current point, not the best. */
static bool is_stationary(Stopping *stopping, const Evaluation *now)
{
    const Run *run = stopping->run;
    bool met =
        run->settings->stop == STOP_GRADIENT_MAP
            ? stationarity_gradient_map(stopping->stationarity, &now->candidate) <=
                  run->settings->tolerance
            : fabs(run->objective - now->objective) + run->auxiliary_change <= run->wanted_gap;
    if (stopping->certifier)
        return met;
    /* Without a gap, `stationary` means what verify checks: no coordinate step gains much. From
     * lambda_max on, the null fit needs no first step. */
    return (met || problem_is_null(run->problem)) &&
           stationarity_coordinate_gain(stopping->stationarity, &now->candidate) <=
               run->wanted_gap / 2;
}

bool stopping_check(Stopping *stopping, const Evaluation *now, bool insist, bool *met, Error *error)
{
    bool by_gap = stopping->run->settings->stop == STOP_GAP;
    if (!bound_optimum(stopping, now, insist, error))
        return false;
    *met = !stopping->run->skip_gap &&
           (by_gap ? gap_is_closed(stopping) : is_stationary(stopping, now));
    if (!*met || by_gap)
        return true;
    best_take(stopping->best, now->objective);
    return bound_optimum(stopping, now, true, error);
}

void stopping_allow_for_rounding(Stopping *stopping)
{
    stopping->run->dual -=
        isnan(stopping->rounding) ? rounding_at_best(stopping) : stopping->rounding;
}

Status stopping_status(const Stopping *stopping, double relative_gap, bool met)
{
    if (relative_gap <= stopping->run->settings->tolerance)
        return STATUS_OPTIMAL;
    if (met && stopping->run->settings->stop != STOP_GAP)
        return STATUS_STATIONARY;
    return interrupt_pending() ? STATUS_INTERRUPTED : STATUS_LIMIT;
}
