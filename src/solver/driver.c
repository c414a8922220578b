/* The one loop that runs every method: its stopping rules, limits, best point and reports. */
#include "solver/solver.h"

#include "base/interrupt.h"
#include "linalg/vector.h"
#include "problem/existence.h"
#include "solver/engine.h"
#include "solver/stationarity.h"

/* An objective this many times the first one has run away. */
static const double RUNAWAY = 1e12;

/* How far rounding may lift the dual value above the objective, relative to their size. */
static const double ROUNDING = 1e-9;

struct Solver {
    Settings settings;
    Run run;
    Engine engine;
    Observer observer;
    Certifier *certifier;       /* NULL where the problem is not convex */
    Stationarity *stationarity; /* NULL where no rule needs it */
    double *z, *best;

    /* At this lambda. */
    double first_objective, best_objective;
    bool best_is_kept; /* in `best`; else it is run.x */
    bool best_at_risk; /* it is run.x, and the next step may make that worse */
};

/* The method's point, evaluated. */
typedef struct {
    Evidence evidence;
    double loss, objective;
} Look;

static bool init_rules(Solver *s, Arena *arena, Error *error)
{
    const Problem *problem = s->run.problem;
    bool convex = problem_is_convex(problem), smooth = loss_is_smooth(problem->loss.kind);
    if (s->settings.stop == STOP_GAP && !convex)
        return FAIL(error, ERROR_USAGE, "--stop gap needs a convex penalty");
    if (s->settings.stop == STOP_GRADIENT_MAP && !smooth)
        return FAIL(error, ERROR_USAGE, "--stop gradient-map needs a smooth loss");
    if (s->settings.stop == STOP_DEFAULT)
        s->settings.stop = convex ? STOP_GAP : STOP_OBJECTIVE;
    if (convex)
        s->certifier = certifier_new(problem, arena, error);
    if (convex && !s->certifier)
        return false;
    if (convex && s->settings.stop != STOP_GRADIENT_MAP)
        return true;
    s->stationarity = stationarity_new(problem, arena, error);
    return s->stationarity;
}

Solver *solver_new(Problem *problem, const Settings *settings, Arena *arena, Error *error)
{
    Solver *s = ALLOC(arena, Solver, 1);
    double *x = ALLOC(arena, double, problem->size), *best = ALLOC(arena, double, problem->size);
    double *z = ALLOC(arena, double, problem->predictors);
    if (!arena_ok(arena, error))
        return NULL;
    *s = (Solver){.settings = *settings, .z = z, .best = best};
    s->run = (Run){.problem = problem, .settings = &s->settings, .arena = arena, .x = x};
    if (!engine_init(&s->engine, &s->run, error) || !init_rules(s, arena, error))
        return NULL;
    problem_start(problem, x);
    return s;
}

void solver_observe(Solver *solver, Observer observer)
{
    solver->observer = observer;
}

void solver_warm_start(Solver *solver, const Fit *fit)
{
    problem_import(solver->run.problem, fit, solver->run.x);
    solver->run.undisturbed = false;
}

static double objective_scale(const Solver *s, double objective)
{
    return larger(objective, s->run.problem->null_objective);
}

static double relative_gap(const Solver *s, double objective)
{
    double gap = larger(objective - s->run.dual, 0);
    return gap == 0 || (gap > 0 && objective <= s->run.problem->null_noise)
               ? 0
               : gap / objective_scale(s, objective);
}

static Look evaluate(Solver *s, Evidence evidence)
{
    const Problem *problem = s->run.problem;
    if (!evidence.z && !evidence.summary) {
        problem_predict(problem, evidence.x, s->z);
        evidence.z = s->z;
    }
    double loss = evidence.summary ? evidence.summary->loss
                  : evidence.loss  ? *evidence.loss
                                   : loss_value(&problem->loss, evidence.z);
    return (Look){evidence, loss, loss + regulariser_value(&problem->regulariser, evidence.x)};
}

static bool take_look(Solver *s, Look *look, Error *error)
{
    const Method *method = engine_method(&s->engine);
    if (method->publish && !method->publish(engine_state(&s->engine), error))
        return false;
    s->run.evidence.x = s->run.x;
    *look = evaluate(s, s->run.evidence);
    return true;
}

static bool report(const Solver *s, const Look *look, bool judged, Error *error)
{
    if (!s->observer.report)
        return true;
    const Problem *problem = s->run.problem;
    Progress progress = {
        .lambda = problem->regulariser.lambda,
        .iteration = s->run.iteration,
        .objective = look->objective,
        .gap = judged ? larger(look->objective - s->run.dual, 0) : NAN,
        .relative_gap = judged ? relative_gap(s, look->objective) : NAN,
        .nonzeros = vector_nonzeros(s->run.x, (int64_t)problem->design.features * problem->outputs),
        .step = s->run.step};
    return s->observer.report(s->observer.context, &progress, error);
}

static void note_if_best(Solver *s, const Look *look)
{
    bool last_wanted =
        s->settings.iterate == ITERATE_LAST || s->settings.iterate == ITERATE_AVERAGE;
    bool current = last_wanted || (engine_method(&s->engine)->descends && !s->best_is_kept);
    if (!current && !(look->objective <= s->best_objective))
        return;
    s->best_objective = look->objective;
    s->best_is_kept = false;
    s->best_at_risk = !current;
}

static void save_best(Solver *s)
{
    if (!s->best_at_risk)
        return;
    vector_copy(s->best, s->run.x, s->run.problem->size);
    s->best_is_kept = true;
    s->best_at_risk = false;
}

static bool check_divergence(Solver *s, const Look *look, Error *error)
{
    const Method *method = engine_method(&s->engine);
    if (s->run.iteration == 0)
        s->first_objective = objective_scale(s, look->objective);
    if (method->explain_divergence && !(look->objective <= RUNAWAY * s->first_objective)) {
        method->explain_divergence(engine_state(&s->engine), error);
        return false;
    }
    s->run.stalled |= isnan(look->objective);
    return true;
}

static bool bound_optimum(Solver *s, const Look *look, bool insist, Error *error)
{
    Run *run = &s->run;
    run->wanted_gap = s->settings.tolerance * objective_scale(s, s->best_objective);
    if (!s->certifier || run->premature || !isfinite(look->objective))
        return true;
    if (!certifier_offer(s->certifier, &look->evidence, s->best_objective - run->wanted_gap, insist,
                         error))
        return false;
    run->dual = certifier_bound(s->certifier);
    double excess =
        run->dual - s->best_objective - ROUNDING * objective_scale(s, s->best_objective);
    if (excess > 0 && excess > gap_allowance(run->problem, s->best_is_kept ? s->best : run->x))
        return FAIL(error, ERROR_INTERNAL, "the dual value %.17g exceeds the objective %.17g",
                    run->dual, s->best_objective);
    return true;
}

/* What rounding may hide of the gap at x, where that matters. */
static double doubt_at(const Solver *s, const double *x, double objective)
{
    double doubt = problem_doubt(s->run.problem, x);
    return doubt > ROUNDING * objective_scale(s, objective) ? doubt : 0;
}

/* The fit's gap will include the doubt. Where that alone is too much, no step would help. */
static bool gap_is_closed(const Solver *s)
{
    double objective = s->best_objective, tolerance = s->settings.tolerance;
    if (!(relative_gap(s, objective) <= tolerance))
        return false;
    double doubt = doubt_at(s, s->best_is_kept ? s->best : s->run.x, objective);
    return doubt == 0 || !(doubt < s->run.wanted_gap) ||
           objective - s->run.dual + doubt <= s->run.wanted_gap;
}

static bool rule_is_met(Solver *s, const Look *look)
{
    const Run *run = &s->run;
    double tolerance = s->settings.tolerance;
    if (s->settings.stop == STOP_GAP)
        return gap_is_closed(s);
    bool met = s->settings.stop == STOP_GRADIENT_MAP
                   ? stationarity_gradient_map(s->stationarity, &look->evidence) <= tolerance
                   : fabs(run->objective - look->objective) + run->unrest <= run->wanted_gap;
    met |= !s->certifier && problem_is_null(run->problem); /* as lambda_max promises */
    /* Without a gap, `stationary` must mean what verify checks. */
    met = met && (s->certifier ||
                  stationarity_promise(s->stationarity, &look->evidence) <= run->wanted_gap / 2);
    if (met) { /* these rules speak of the current point */
        s->best_objective = look->objective;
        s->best_is_kept = false;
    }
    return met;
}

static bool out_of_iterations(const Solver *s)
{
    if (s->settings.max_iterations >= 0)
        return s->run.iteration >= s->settings.max_iterations;
    return s->run.iteration - s->engine.since >= s->engine.patience;
}

/* A gap costs about one cheap step, so looking at every tenth wastes little either way. */
static bool look_is_due(const Solver *s)
{
    enum { PERIOD = 10 };
    if (s->run.premature && s->settings.stop == STOP_GAP)
        return false;
    int64_t iteration = s->run.iteration - s->engine.since;
    return !engine_method(&s->engine)->cheap_steps || s->settings.stop == STOP_OBJECTIVE ||
           iteration < PERIOD || iteration % PERIOD == 0 || s->run.stalled;
}

/* Looks at the method's point and applies the stopping rule. */
static bool judge(Solver *s, bool last, Look *look, bool *met, Error *error)
{
    if (last && s->run.premature) {
        s->run.evidence = (Evidence){0};
        s->run.premature = false;
    }
    if (!take_look(s, look, error) || !check_divergence(s, look, error) ||
        !existence_check(s->run.problem, s->run.x, error))
        return false;
    note_if_best(s, look);
    if (!bound_optimum(s, look, last || s->run.stalled, error))
        return false;
    *met = !s->run.premature && rule_is_met(s, look);
    if (*met && s->settings.stop != STOP_GAP && !bound_optimum(s, look, true, error))
        return false;
    s->run.objective = look->objective;
    return report(s, look, !s->run.premature, error);
}

static void restore_best(Solver *s)
{
    if (s->best_is_kept)
        vector_copy(s->run.x, s->best, s->run.problem->size);
}

static bool iterate(Solver *s, Look *look, bool *met, Error *error)
{
    Run *run = &s->run;
    Engine *engine = &s->engine;
    for (;; run->iteration++) {
        bool spent = out_of_iterations(s);
        bool stop = run_must_stop(run) || (spent && s->settings.max_iterations >= 0);
        if (stop || spent || look_is_due(s)) {
            if (!judge(s, stop || spent, look, met, error))
                return false;
        } else if (s->observer.every_iteration &&
                   !(take_look(s, look, error) && report(s, look, false, error))) {
            return false;
        }
        bool finished = spent || run->stalled;
        if (*met || stop || (finished && engine->current + 1 == engine->count))
            return true;
        save_best(s);
        if (finished) {
            restore_best(s);
            vector_copy(s->best, run->x, run->problem->size); /* the next method may not descend */
            s->best_is_kept = true;
            if (!engine_begin(engine, engine->current + 1, error))
                return false;
        }
        if (!engine_method(engine)->step(engine_state(engine), error))
            return false;
    }
}

static Status status_of(const Solver *s, const Fit *fit, bool met)
{
    if (fit->relative_gap <= s->settings.tolerance)
        return STATUS_OPTIMAL;
    if (met && s->settings.stop != STOP_GAP)
        return STATUS_STATIONARY;
    return interrupt_pending() ? STATUS_INTERRUPTED : STATUS_LIMIT;
}

static bool conclude(Solver *s, Look look, bool met, Fit *fit, Arena *arena, Error *error)
{
    Run *run = &s->run;
    const Problem *problem = run->problem;
    restore_best(s);
    if (look.objective != s->best_objective)
        look = evaluate(s, (Evidence){.x = run->x});
    if (!isfinite(look.objective))
        return FAIL(error, ERROR_NO_SOLUTION, "the objective overflowed");
    run->dual -= doubt_at(s, run->x, look.objective);
    *fit = (Fit){.lambda = problem->regulariser.lambda,
                 .penalty = regulariser_main_value(&problem->regulariser, run->x),
                 .dual = run->dual,
                 .solver = s->settings.solver,
                 .iterations = run->iteration};
    if (!problem_export(problem, run->x, fit, arena, error))
        return false;
    bool rounded = problem_round_intercepts(problem, fit, run->x);
    if (rounded)
        look = evaluate(s, (Evidence){.x = run->x});
    s->run.undisturbed = !rounded && !s->best_is_kept;
    fit->loss = look.loss;
    fit->objective = look.objective;
    fit->gap = larger(look.objective - run->dual, 0);
    fit->relative_gap = relative_gap(s, look.objective);
    fit->status = status_of(s, fit, met);
    return true;
}

/* From lambda_max on the answer is known. A method might find another, where there are several. */
static bool take_null_fit(Solver *s, Error *error)
{
    const Problem *problem = s->run.problem;
    const NullFit *null = &problem->null_fit;
    if (!problem_is_null(problem))
        return true;
    vector_copy(s->run.x, null->x, problem->size);
    s->run.undisturbed = false;
    Evidence evidence = {.x = null->x, .u = null->u, .term_duals = null->a};
    if (s->certifier)
        return certifier_offer(s->certifier, &evidence, INFINITY, true, error);
    s->run.objective = evaluate(s, evidence).objective; /* so the first look finds it at rest */
    return true;
}

bool solver_run(Solver *solver, const double *lambdas, int32_t count, Fit *fit, Arena *arena,
                Error *error)
{
    Run *run = &solver->run;
    regulariser_set_lambda(&run->problem->regulariser, lambdas[0]);
    if (solver->certifier)
        certifier_reset(solver->certifier);
    run->objective = NAN;
    if (!take_null_fit(solver, error))
        return false;
    run->coming = lambdas + 1;
    run->coming_count = count - 1;
    run->iteration = 0;
    run->dual = solver->certifier ? certifier_bound(solver->certifier) : NAN;
    run->wanted_gap = solver->settings.tolerance * run->problem->null_objective;
    solver->best_objective = INFINITY;
    solver->best_is_kept = solver->best_at_risk = false;
    Look look = {0};
    bool met = false;
    return engine_begin(&solver->engine, 0, error) && iterate(solver, &look, &met, error) &&
           conclude(solver, look, met, fit, arena, error);
}

bool solver_proof(Solver *solver, Proof *proof, Error *error)
{
    *proof = (Proof){0};
    return !solver->certifier || certifier_proof(solver->certifier, proof, error);
}
