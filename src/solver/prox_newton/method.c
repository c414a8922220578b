/* The proximal Newton method with working sets, for a smooth loss under separable, group or SLOPE
 * penalties. Only the members of the working set W may be non-zero. A step is:
 *
 *     1. add to W the features that most violate the KKT conditions (violators.c);
 *     2. on W, repeat  x += t argmin_d  g . d + d'H d / 2 + G(x + d)  (newton.c);
 *     3. compute the whole gradient, which gives both the gap and the next violators (oracle.h).
 *
 * Lee, Sun and Saunders, 2014, Proximal Newton-type methods for minimizing composite functions.
 * Massias, Gramfort and Salmon, 2018, Celer: a fast solver for the Lasso with dual extrapolation.
 * Tibshirani et al., 2012, Strong rules for discarding predictors in lasso-type problems.
 *
 * The constants in this folder were set on the workloads of scripts/bench/race.py: gene expression,
 * images, text and indicators. */
#include <float.h>

#include "linalg/design/indicator_rows.h"
#include "linalg/vector.h"
#include "solver/prox_newton/cost.h"
#include "solver/prox_newton/newton.h"
#include "solver/prox_newton/window/window.h"

/* While violators remain outside W, a step stops at this share of its first error. Less wastes work
 * on the wrong set; more takes extra passes over the data. */
static const double LOOSE = 0.1;

/* Off a path, a feature joins W from this share of its threshold: less makes W larger, and more
 * risks another pass. l0 looks further, for members to swap in. */
static const double MARGIN = 0.9, SWAP_MARGIN = 0.1;

/* The strong rule's margin, in steps of lambda. It widens after a miss, and narrows at each lambda
 * unless most members are active, so that about one lambda in ten needs a second pass. */
static const double FIRST_STRONG = 1.5, LEAST_STRONG = 0.25, MOST_STRONG = 2.5;
static const double NARROWING = 0.94, WIDENING = 1.7, MOSTLY_ACTIVE = 0.85;

/* Where a solve costs this many passes over the data, one more looks for violators once the error
 * has fallen to this share. To find one at the end would repeat most of the work. */
static const double MANY_PASSES = 40, PART_WAY = 0.005;

/* A lambda within this factor of the last is a step along a path. */
static const double NEARBY = 1.5;

/* No gap below this share of the objective can be told from rounding. */
static const double FINEST = 1e-22;

/* After so many shortened Newton steps the loss behaves as if it had a kink, and another method
 * will do better. */
enum { MAX_SHORTENED_STEPS = 30 };

/* While an unpenalised feature waits to enter, a dual point would need a costly repair, and prove
 * little. So many steps may go without a gap for that reason. */
enum { MOST_UNPROVED_STEPS = 50 };

/* So many fits repay a copy of the data. */
enum { LONG_PATH = 8 };

typedef struct {
    Run *run;
    WorkingSet set;
    Violators violators;
    Covariance covariance;
    Newton newton;
    Window *window; /* NULL unless it is open */
    bool had_window;
    double last_wanted; /* the gap that the driver wanted at the last step */

    double lambda, last, before; /* the last three lambdas, newest first; NAN if unknown */

    double strong;              /* the strong rule's margin */
    double effort, last_effort; /* of the subproblems at this lambda, and at the last */

    /* At this lambda. */
    int steps, cuts;
    double target_gap; /* the gap that the tolerances are set for */
    bool reached;      /* the last step met its tolerances */
} State;

static const char *objection(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    const Term *term = g->term_count ? g->terms : NULL;
    if (!loss_is_smooth(problem->loss.kind))
        return "a loss that is not smooth";
    if (regulariser_has_constraints(g))
        return g->linear ? "linear constraints" : "the simplex or a ball";
    if (g->term_count > 1 || (term && !term->groups && !term->ordered))
        return "a penalty that ties features together, other than one by groups or slope";
    if (term && g->separable.lower && (term->ordered || !g->sign_bounds))
        return "these bounds beside this penalty";
    if (term && term->ordered && (g->plus_l1 > 0 || (term->position > 0 && g->l1_ratio > 0)))
        return "slope beside an l1 penalty";
    return problem->size > INT32_MAX ? "more than 2^31 coefficients" : NULL;
}

static void *start(Run *run, Error *error)
{
    State *state = ALLOC(run->arena, State, 1);
    if (!arena_ok(run->arena, error) || !set_init(&state->set, run->problem, run->arena, error))
        return NULL;
    state->run = run;
    state->violators.set = state->newton.set = &state->set;
    double budget = cost_covariance_budget(run->problem, 1 + run->coming_count);
    if (budget > 0 && !run->covariance &&
        !covariance_init(&state->covariance, &run->problem->design, budget / COST_SPARSE, false,
                         run->arena, error))
        return NULL;
    if (state->covariance.size)
        run->covariance = &state->covariance;
    const Covariance *covariance = run->covariance;
    if (!covariance && run->problem->outputs == 1 && run->coming_count >= LONG_PATH &&
        !design_copy_indicator_rows(&run->problem->design, run->arena, error))
        return NULL;
    Newton *newton = &state->newton;
    newton->oracle = covariance ? covariance_oracle_new(&state->set, covariance, error)
                                : data_oracle_new(&state->set, run->coming_count > 0, error);
    newton->strategy =
        newton->oracle ? strategy_new(&state->set, covariance, 1 + run->coming_count, error) : NULL;
    state->lambda = NAN;
    state->strong = FIRST_STRONG;
    return newton->strategy && subproblem_init(&newton->subproblem, run, &state->set, error) ? state
                                                                                             : NULL;
}

/* The strong rule: a gradient entry changes about as fast as lambda, so those within that change of
 * their threshold are likely violators at the next lambda. */
static double margin_for(const State *state, double from, double to)
{
    const Concave *concave = state->set.h.concave;
    if (concave && concave->discontinuous)
        return SWAP_MARGIN;
    if (concave)
        return 1;
    return to < from && from < NEARBY * to ? 1 - state->strong * (from / to - 1) : MARGIN;
}

static bool refresh_candidate(State *state, Error *error)
{
    Run *run = state->run;
    WorkingSet *set = &state->set;
    Oracle *oracle = state->newton.oracle;
    double lambda = state->lambda, next = run->coming_count ? run->coming[0] : lambda;
    double margin = margin_for(state, lambda, next);
    if (next < lambda && lambda < NEARBY * next)
        margin *= next / lambda;
    if (state->window)
        margin = 1;
    if (!oracle->ops->check_kkt(oracle, &state->violators, margin, run->wanted_gap, error))
        return false;
    for (int32_t s = 0; s < set->size; s++)
        run->x[set->index[s]] = set->x[s];
    run->candidate = oracle->candidate;
    run->skip_gap =
        state->steps < MOST_UNPROVED_STEPS && violators_break_equalities(&state->violators);
    return true;
}

static bool start_from_x(State *state, Error *error)
{
    Oracle *oracle = state->newton.oracle;
    if (!set_cover(&state->set, state->run->x, error))
        return false;
    oracle->ops->attempt(oracle, state->set.x);
    oracle->ops->accept(oracle);
    return refresh_candidate(state, error);
}

/* Only sweeps are worth replacing, and only as long as the dense form would cost more. */
static bool wants_window(const State *state)
{
    const Hessian *hessian = state->newton.subproblem.hessian;
    return !state->had_window && state->before > state->last && state->last > state->lambda &&
           hessian && !hessian->matrix && window_pays(state->run, &state->set, state->last_effort);
}

static bool start_from_window(State *state, Error *error)
{
    /* A gap below the tolerance's is wanted where the objective is small, and falls with it. */
    double gap = state->run->wanted_gap;
    if (state->last_wanted < gap)
        gap = state->last_wanted / 2;
    if (!state->window &&
        !(state->window = window_open(state->run, &state->set, state->last, state->before, error)))
        return false;
    state->had_window = true;
    if (!window_solve(state->window, gap, strategy_budget(state->newton.strategy))) {
        window_close(state->window);
        state->window = NULL;
        state->last = state->before = NAN;
    }
    return start_from_x(state, error);
}

static bool begin(void *context, Error *error)
{
    State *state = context;
    Run *run = state->run;
    Oracle *oracle = state->newton.oracle;
    set_follow_lambda(&state->set);
    state->steps = state->cuts = 0;
    state->target_gap = INFINITY;
    state->reached = false;
    if ((double)vector_nonzeros(state->set.x, state->set.size) < MOSTLY_ACTIVE * state->set.size)
        state->strong = max_real(NARROWING * state->strong, LEAST_STRONG);
    state->last_effort = state->effort;
    state->effort = 0;
    state->before = state->last;
    state->last = state->lambda;
    state->lambda = run->problem->regulariser.lambda;
    bool follows = state->last < NEARBY * state->lambda && run->warm;
    if (state->window || (follows && wants_window(state)))
        return start_from_window(state, error);
    if (follows) {
        /* The screened gradient is valid for a gap only at the last lambda. */
        run->candidate =
            (DualCandidate){.z = oracle->candidate.z, .summary = oracle->candidate.summary};
        run->skip_gap = true;
        return true;
    }
    state->last = state->before = NAN;
    return start_from_x(state, error);
}

/* Least squares coefficients are linear in lambda between kinks; with other losses they tend to
 * follow its logarithm. */
static bool follow_path(State *state, Error *error)
{
    const WorkingSet *set = &state->set;
    double lambda = state->lambda, last = state->last;
    double ratio = set->problem->loss.kind->quadratic
                       ? (lambda - last) / (last - state->before)
                       : log(lambda / last) / log(last / state->before);
    if (ratio > 0 && ratio < 2 && !set->h.concave &&
        strategy_wants_prediction(state->newton.strategy))
        return newton_extrapolate(&state->newton, ratio, error);
    vector_copy(set->previous, set->x, set->size);
    return true;
}

/* The tolerances are only estimates. If they were met on the right set and the driver still wants
 * more, they were too wide. */
static void tighten_target(State *state, Admission admission)
{
    const Run *run = state->run;
    double gap = run->objective - run->dual,
           floor = FINEST * max_real(run->problem->null_objective, run->objective);
    state->target_gap = min_real(state->target_gap, run->wanted_gap);
    if (state->reached && admission.violators == 0)
        state->target_gap *=
            gap > run->wanted_gap ? clamp(0.3 * run->wanted_gap / gap, 1e-3, 0.3) : 0.1;
    state->target_gap = max_real(max_real(state->target_gap, floor), DBL_MIN);
}

/* The share of its first error at which a step ends; 0 where it should finish the solve. */
static double wanted_reduction(const State *state, Admission admission)
{
    const Design *design = &state->run->problem->design;
    if (!admission.complete || (isnan(state->last) && admission.violators > 0))
        return LOOSE;
    const Hessian *last = state->newton.subproblem.hessian;
    bool costly = last && !last->matrix &&
                  state->last_effort > MANY_PASSES * cost_of_pass(design, design->total_entries) *
                                           state->set.problem->outputs;
    return state->steps == 1 && costly ? PART_WAY : 0;
}

static bool step(void *context, Error *error)
{
    State *state = context;
    Run *run = state->run;
    WorkingSet *set = &state->set;
    const double *gradient = state->newton.oracle->gradient;
    double lambda = state->lambda, margin = margin_for(state, state->last, lambda);
    Admission admission;
    if (!violators_admit(&state->violators, gradient, margin, &admission, error))
        return false;
    for (int32_t s = set->kept; s < set->size; s++)
        set->gradient[s] = gradient[set->index[s]];
    if (state->steps++ == 0 && !follow_path(state, error))
        return false;
    state->last_wanted = run->wanted_gap;
    tighten_target(state, admission);
    if (state->reached && admission.violators > 0 && !isnan(state->last))
        state->strong = min_real(WIDENING * state->strong, MOST_STRONG);
    double reduction = wanted_reduction(state, admission);
    Descent descent;
    if (!newton_descend(&state->newton, state->target_gap, reduction, &descent, error))
        return false;
    state->effort += descent.effort;
    state->reached = descent.last_error <= 1;
    state->cuts += descent.cuts;
    run->residual = descent.first_error * state->target_gap;
    run->advanced = admission.violators > 0;
    run->stalled |= !set->h.concave && state->cuts > MAX_SHORTENED_STEPS && !run->last_resort;
    return refresh_candidate(state, error);
}

/* --solver cd names it for its inner coordinate descent. */
const Method prox_newton_method = {.name = "cd",
                                   .max_iterations = 1000,
                                   .max_idle = 5,
                                   .descends = true,
                                   .objection = objection,
                                   .start = start,
                                   .begin = begin,
                                   .step = step};
