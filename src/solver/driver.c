/* The one loop that runs every method. At each lambda:
 *
 *     begin; then repeat: evaluate, raise the dual bound, test for stopping, step.
 *
 * It also reports progress, keeps the best point, and changes method when one stalls. */
#include "solver/solver.h"

#include "base/rounding.h"
#include "base/work.h"
#include "linalg/vector.h"
#include "problem/existence.h"
#include "solver/baseline.h"
#include "solver/chain.h"
#include "solver/stopping.h"

/* An objective this many times the first one has diverged. */
static const double DIVERGED = 1e12;

struct Solver {
    Settings settings;
    Run run;
    Chain chain;
    Observer observer;
    Evaluator evaluator;
    Best best;
    Stopping stopping;
    double first_objective;                /* at this lambda */
    bool knows_baseline, baseline_at_zero; /* the penalised features differ only at lambda 0 */
};

Solver *solver_new(Problem *problem, const Settings *settings, Arena *arena, Error *error)
{
    Solver *s = ALLOC(arena, Solver, 1);
    double *x = ALLOC(arena, double, problem->size), *best = ALLOC(arena, double, problem->size);
    if (!arena_ok(arena, error))
        return NULL;
    *s = (Solver){.settings = *settings, .best = {.run = &s->run, .copy = best}};
    problem->deadline = problem->regulariser.deadline = settings->deadline;
    s->run = (Run){.problem = problem, .settings = &s->settings, .arena = arena, .x = x};
    if (!chain_init(&s->chain, &s->run, error) ||
        !stopping_init(&s->stopping, &s->best, &s->settings, error))
        return NULL;
    problem_start(problem, x);
    return evaluator_init(&s->evaluator, &s->run, error) ? s : NULL;
}

void solver_share(Solver *solver, const Solver *other)
{
    solver->run.covariance = other->run.covariance;
}

const Covariance *solver_covariance(const Solver *solver)
{
    return solver->run.covariance;
}

void solver_observe(Solver *solver, Observer observer)
{
    solver->observer = observer;
}

void solver_set_tolerance(Solver *solver, double tolerance)
{
    solver->settings.tolerance = tolerance;
}

void solver_warm_start(Solver *solver, const Fit *fit)
{
    problem_import(solver->run.problem, fit, solver->run.x);
    solver->run.warm = false;
}

static bool evaluate_iterate(Solver *s, Evaluation *now, Error *error)
{
    const Method *method = chain_method(&s->chain);
    if (method->publish && !method->publish(chain_state(&s->chain), error))
        return false;
    evaluator_keep_feasible(&s->evaluator);
    s->run.candidate.x = s->run.x;
    *now = evaluator_at(&s->evaluator, s->run.candidate);
    return true;
}

static bool report(const Solver *s, const Evaluation *now, bool has_gap, Error *error)
{
    if (!s->observer.report)
        return true;
    const Problem *problem = s->run.problem;
    Progress progress = {
        .lambda = problem->regulariser.lambda,
        .iteration = s->run.iteration,
        .objective = now->objective,
        .gap = has_gap ? max_real(now->objective - s->run.dual, 0) : NAN,
        .relative_gap = has_gap ? stopping_relative_gap(&s->stopping, now->objective) : NAN,
        .nonzeros = vector_nonzeros(s->run.x, (int64_t)problem->design.features * problem->outputs),
        .step = s->run.step};
    return s->observer.report(s->observer.context, &progress, error);
}

static bool check_divergence(Solver *s, const Evaluation *now, Error *error)
{
    const Method *method = chain_method(&s->chain);
    if (s->run.iteration == 0)
        s->first_objective = objective_scale(&s->run, now->objective);
    if (method->explain_divergence && !(now->objective <= DIVERGED * s->first_objective)) {
        method->explain_divergence(chain_state(&s->chain), error);
        return false;
    }
    s->run.stalled |= isnan(now->objective);
    return true;
}

static bool out_of_iterations(const Solver *s)
{
    if (s->settings.max_iterations >= 0)
        return s->run.iteration >= s->settings.max_iterations;
    return s->run.iteration - s->chain.since >= s->chain.budget;
}

/* A gap costs about one cheap step, so one at every tenth wastes little either way. */
static bool evaluation_is_due(const Solver *s)
{
    enum { PERIOD = 10 };
    if (s->run.skip_gap && s->settings.stop == STOP_GAP)
        return false;
    int64_t iteration = s->run.iteration - s->chain.since;
    return !chain_method(&s->chain)->cheap_steps || s->settings.stop == STOP_OBJECTIVE ||
           iteration < PERIOD || iteration % PERIOD == 0 || s->run.stalled;
}

/* A stalled method takes one more step, whose evaluation then spares no effort on the gap. */
static void check_stall(Solver *s)
{
    Run *run = &s->run;
    int max_idle = chain_method(&s->chain)->max_idle;
    if (max_idle == 0 || run->skip_gap || !problem_is_convex(run->problem))
        return;
    double measure = isnan(run->residual) ? s->best.objective - run->dual : run->residual;
    run->stalled |= stall_note(&run->stall, measure, run->advanced) >= max_idle;
}

/* Evaluates the method's point and applies the stopping rule. */
static bool examine(Solver *s, bool last, Evaluation *now, bool *met, Error *error)
{
    if (last && s->run.skip_gap) {
        s->run.candidate = (DualCandidate){0};
        s->run.skip_gap = false;
    }
    if (!evaluate_iterate(s, now, error) || !check_divergence(s, now, error) ||
        !existence_check(s->run.problem, s->run.x, error))
        return false;
    best_offer(&s->best, chain_method(&s->chain), now->objective);
    if (!stopping_check(&s->stopping, now, last || s->run.stalled, met, error))
        return false;
    s->run.objective = now->objective;
    return report(s, now, !s->run.skip_gap, error);
}

static bool iterate(Solver *s, Evaluation *now, bool *met, Error *error)
{
    Run *run = &s->run;
    Chain *chain = &s->chain;
    for (;; run->iteration++) {
        bool spent = out_of_iterations(s);
        bool stop = run_must_stop(run) || (spent && s->settings.max_iterations >= 0);
        if (stop || spent || evaluation_is_due(s)) {
            if (!examine(s, stop || spent, now, met, error))
                return false;
        } else if (s->observer.every_iteration &&
                   !(evaluate_iterate(s, now, error) && report(s, now, false, error))) {
            return false;
        }
        bool finished = spent || run->stalled;
        if (*met || stop || (finished && chain->current + 1 == chain->count))
            return true;
        best_protect(&s->best);
        if (finished) {
            best_hand_over(&s->best);
            if (!chain_begin(chain, chain->current + 1, error))
                return false;
        }
        check_stall(s);
        work_note_method(chain_method(chain)->name);
        if (!chain_method(chain)->step(chain_state(chain), error))
            return false;
    }
}

static bool conclude(Solver *s, Evaluation now, bool met, Fit *fit, Arena *arena, Error *error)
{
    Run *run = &s->run;
    const Problem *problem = run->problem;
    best_restore(&s->best);
    if (now.objective != s->best.objective)
        now = evaluator_at(&s->evaluator, (DualCandidate){.x = run->x});
    bool moved = evaluator_take_zeros(&s->evaluator, &now);
    if (!isfinite(now.objective))
        return FAIL(error, ERROR_NO_SOLUTION, "the objective overflowed");
    bool precise = stopping_is_precise(&s->stopping, now.objective);
    stopping_allow_for_rounding(&s->stopping);
    *fit = (Fit){.lambda = problem->regulariser.lambda,
                 .penalty = regulariser_main_value(&problem->regulariser, run->x),
                 .dual = run->dual,
                 .solver = s->settings.solver,
                 .iterations = run->iteration};
    if (!problem_export(problem, run->x, fit, arena, error))
        return false;
    bool rounded = problem_round_intercepts(problem, fit, run->x);
    if (rounded)
        now = evaluator_at(&s->evaluator, (DualCandidate){.x = run->x});
    if (!isfinite(now.objective))
        return FAIL(error, ERROR_NO_SOLUTION,
                    "the objective overflowed when the intercept was rounded; centre the columns");
    s->run.warm = !rounded && !moved && !s->best.is_copy;
    fit->loss = now.loss;
    fit->objective = now.objective;
    fit->gap = max_real(now.objective - run->dual, 0);
    fit->relative_gap = stopping_relative_gap(&s->stopping, now.objective);
    fit->status = stopping_status(&s->stopping, fit->relative_gap, met);
    fit->imprecise = fit->status == STATUS_OPTIMAL && !precise;
    return true;
}

/* From lambda_max on the answer is known. A method might find another, where there are several. */
static DualCandidate take_null_fit(Solver *s)
{
    const Problem *problem = s->run.problem;
    const NullFit *null = &problem->null_fit;
    DualCandidate candidate = {
        .x = null->x, .u = null->u, .anchor = null->anchor, .term_duals = null->a};
    vector_copy(s->run.x, null->x, problem->size);
    s->run.warm = false;
    if (!problem_is_convex(problem)) /* so that the first evaluation sees no change */
        s->run.objective = evaluator_at(&s->evaluator, candidate).objective;
    return candidate;
}

/* The baseline must be accurate beside the gain, which may be far smaller than the objective. If it
 * has no solution, the problem itself will say so. */
static bool solve_baseline(Solver *s, Error *error)
{
    const Problem *problem = s->run.problem;
    SCOPED_ARENA(arena);
    Problem restricted;
    Settings settings = settings_default();
    settings.tolerance = max_real(1e-3 * s->settings.tolerance, ROUNDING_SUM);
    settings.deadline = s->settings.deadline;
    Fit fit;
    Solver *solver = baseline_restrict(&restricted, problem, &arena, error)
                         ? solver_new(&restricted, &settings, &arena, error)
                         : NULL;
    if (solver && solver_run(solver, &problem->regulariser.lambda, 1, &fit, &arena, error))
        s->stopping.baseline = fit.objective;
    else if (error->kind == ERROR_NO_SOLUTION)
        error->kind = ERROR_NONE;
    else
        return false;
    return true;
}

static bool find_baseline(Solver *s, Error *error)
{
    bool at_zero = s->run.problem->regulariser.lambda == 0;
    if (s->settings.stop != STOP_GAP || (s->knows_baseline && s->baseline_at_zero == at_zero))
        return true;
    s->knows_baseline = true;
    s->baseline_at_zero = at_zero;
    s->stopping.baseline = baseline_if_plain(s->run.problem);
    return !isnan(s->stopping.baseline) || solve_baseline(s, error);
}

bool solver_run(Solver *solver, const double *lambdas, int32_t count, Fit *fit, Arena *arena,
                Error *error)
{
    Run *run = &solver->run;
    regulariser_set_lambda(&run->problem->regulariser, lambdas[0]);
    run->coming = lambdas + 1;
    run->coming_count = count - 1;
    run->iteration = 0;
    run->objective = NAN;
    best_take(&solver->best, INFINITY);
    DualCandidate known =
        problem_is_null(run->problem) ? take_null_fit(solver) : (DualCandidate){0};
    evaluator_keep_feasible(&solver->evaluator);
    Evaluation now = {0};
    bool met = false;
    return find_baseline(solver, error) &&
           stopping_begin(&solver->stopping, known.x ? &known : NULL, error) &&
           chain_begin(&solver->chain, 0, error) && iterate(solver, &now, &met, error) &&
           conclude(solver, now, met, fit, arena, error);
}

Proof solver_proof(Solver *solver)
{
    Proof proof = {0};
    if (solver->stopping.certifier)
        certifier_proof(solver->stopping.certifier, &proof);
    return proof;
}
