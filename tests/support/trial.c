#include "support/trial.h"

#include <string.h>

#include "base/random.h"
#include "base/work.h"
#include "dual/correction.h"
#include "dual/direct_repair.h"
#include "solver/lambda_max.h"
#include "solver/prox_newton/cost.h"
#include "solver/table.h"
#include "support/family.h"
#include "support/script.h"
#include "support/strict.h"
#include "support/tight.h"

/* A named solver need not finish: its claims must be true at any point. */
enum { NAMED_ITERATIONS = 40, NAMED_ITERATIONS_IF_LARGER = 8 };

enum { LONGEST_PATH = 8, LOGGED_COLUMNS = 40 };

/* How far one solver's bound may pass another's objective, as a share of the scale. */
static const double ROUNDING = 1e-8;

typedef struct {
    Random random;
    Arena arena;
    FILE *log, *script;
    Coverage *coverage;
    Family family;
    Error *cause;
    const Instance *instance;
} Trial;

static bool log_progress(void *log, const Progress *progress, Error *error)
{
    (void)error;
    fprintf(log, "  %4lld  objective %.12g  relative gap %.3g  non-zeros %lld\n",
            (long long)progress->iteration, progress->objective, progress->relative_gap,
            (long long)progress->nonzeros);
    return true;
}

static void log_problem(FILE *log, const Problem *problem)
{
    const Spec *spec = &problem->spec;
    const Samples *samples = &problem->samples;
    fprintf(log, "%d x %d x %d%s: %s, %s", samples->rows, samples->features, samples->outputs,
            samples->x ? "" : " identity", spec->loss, spec->penalty);
    for (int t = 0; t < spec->plus_count; t++)
        fprintf(log, " + %.3g %s", spec->plus[t].weight, spec->plus[t].penalty);
    const struct {
        bool present;
        const char *name;
    } options[] = {{!spec->intercept, "no-intercept"},
                   {spec->standardize, "standardize"},
                   {samples->weights, "weights"},
                   {samples->offset, "offset"},
                   {spec->factors, "factors"},
                   {spec->shape_rows, "shape"},
                   {spec->simplex, "simplex"},
                   {isfinite(spec->l1_ball), "l1-ball"},
                   {isfinite(spec->l2_ball), "l2-ball"},
                   {spec->linear.matrix, "linear"},
                   {problem->regulariser.separable.lower, "limits"}};
    for (int i = 0; i < COUNT_OF(options); i++)
        if (options[i].present)
            fprintf(log, ", %s", options[i].name);
    fprintf(log, "; null objective %.3g\ncolumn lengths:", problem->null_objective);
    for (int32_t j = 0; j < min_int(problem->design.features, LOGGED_COLUMNS); j++)
        fprintf(log, " %.1e", sqrt(problem->design.norm2[j]) * problem->design.scale[j]);
    fputc('\n', log);
}

/* Solves at each lambda from the last one's answer, and verifies each fit. */
static bool solve(Trial *trial, Solved *solved, const Settings *settings, const double *lambdas,
                  int count)
{
    if (trial->script)
        script_write_solve(trial->script, &trial->instance->spec, settings, lambdas, count);
    if (!(solved->solver = solver_new(&solved->problem, settings, &trial->arena, trial->cause)))
        return false;
    if (trial->log)
        solver_observe(solved->solver, (Observer){.report = log_progress, .context = trial->log});
    bool ok = true;
    for (int i = 0; ok && i < count; i++) {
        if (trial->log)
            fprintf(trial->log, "%s at lambda %.6g\n", settings->solver, lambdas[i]);
        ok = solver_run(solved->solver, lambdas + i, count - i, &solved->fit, &trial->arena,
                        trial->cause);
        if (ok)
            solved->proof = solver_proof(solved->solver);
        ok = ok && instance_verify(solved, trial->cause);
    }
    if (!ok)
        error_prefix(trial->cause, "%s", settings->solver);
    return ok;
}

static const char *any_named_solver(Trial *trial, const Problem *problem)
{
    const char *chosen = "auto";
    for (int i = 0, suitable = 0; method_at(i); i++)
        if (!method_at(i)->objection(problem) && random_below(&trial->random, ++suitable) == 0)
            chosen = method_at(i)->name;
    return chosen;
}

static double allowance_at(Solved *solved)
{
    double *x = ALLOC(solved->arena, double, solved->problem.size);
    if (!x)
        return 0;
    problem_import(&solved->problem, &solved->fit, x);
    return correction_allowance(&solved->problem, x);
}

/* The bound that verify proved rigorously, where that is the higher. */
static double best_bound(const Solved *solved)
{
    const Finding *finding = &solved->finding;
    return finding->proof == PROOF_RIGOROUS
               ? fmax(solved->fit.dual, finding->objective - finding->gap)
               : solved->fit.dual;
}

static bool agrees_with_twin(Trial *trial, Solved *first, const Samples *samples)
{
    Solved *twin = instance_prepare(&trial->instance->spec, samples, &trial->arena, trial->cause);
    if (!twin)
        return false;
    Settings settings = settings_default();
    settings.solver = any_named_solver(trial, &twin->problem);
    settings.max_iterations =
        trial->family.wish.rows ? NAMED_ITERATIONS_IF_LARGER : NAMED_ITERATIONS;
    if (!solve(trial, twin, &settings, &first->fit.lambda, 1))
        return trial->cause->kind == ERROR_NO_SOLUTION;
    const Fit *a = &first->fit, *b = &twin->fit;
    double excess = max_real(best_bound(first) - b->objective - allowance_at(twin),
                             best_bound(twin) - a->objective - allowance_at(first));
    return !(excess - first->problem.null_noise >
             ROUNDING * max_real(a->objective, first->problem.null_objective)) ||
           FAIL(trial->cause, ERROR_REJECTED,
                "between auto and %s, a bound exceeds an objective by %g", settings.solver, excess);
}

/* Mostly a ratio of lambda_max, but also that itself, 0, and a number that ignores the data. */
static double draw_lambda(Trial *trial, LambdaMax top)
{
    double choice = random_uniform(&trial->random);
    double ratio = pow(10, -3.5 * random_uniform(&trial->random));
    /* A wide fit that nearly interpolates can take minutes. That is left to the small ones. */
    if (trial->family.wish.features > trial->family.wish.rows && top.value > 0)
        return pow(ratio, 0.6) * top.value;
    if (choice < 0.07)
        return 0;
    if (choice < 0.2 || isnan(top.value))
        return ratio;
    return choice < 0.25 ? top.value : ratio * top.value;
}

/* Down to `lambda`, in equal ratios. A fifth of the small problems have a path, and most others. */
static int draw_path(Trial *trial, double lambda, double *lambdas)
{
    int most = (int)min_int(trial->family.path_length, LONGEST_PATH);
    int count = most > 2 ? 1 + random_below(&trial->random, most)
                         : 1 + (random_below(&trial->random, 5) == 0);
    double ratio = most > 2 ? 1.05 + random_uniform(&trial->random) : 2;
    for (int i = 0; i < count; i++)
        lambdas[i] = lambda * pow(ratio, count - 1 - i);
    return count;
}

/* The routes that base/work.h does not count are asked whether they apply. */
static void note_routes(const Trial *trial, const Solved *solved, int fits)
{
    const Problem *problem = &solved->problem;
    const char *first = work_method_at(0);
    if (!trial->coverage)
        return;
    if (first && strcmp(first, "cd") == 0 && cost_covariance_budget(problem, fits) > 0)
        coverage_note(trial->coverage, "covariance matrix, offered");
    if (direct_repair_applies(problem))
        coverage_note(trial->coverage, "direct repair");
    if (solved->fit.imprecise)
        coverage_note(trial->coverage, "warning of an imprecise fit");
}

/* What verify made of a fit that `auto` certified. */
static void note_proof(const Trial *trial, const Solved *solved)
{
    const Finding *finding = &solved->finding;
    if (trial->log)
        fprintf(trial->log, "verify: verdict %d, proof %d, relative gap %.3g\n", finding->verdict,
                finding->proof, finding->relative_gap);
    if (!trial->coverage || solved->fit.status != STATUS_OPTIMAL)
        return;
    bool strict = finding->verdict == VERDICT_OPTIMAL && finding->proof == PROOF_RIGOROUS;
    bool covered = strict_covers(&solved->problem.spec);
    coverage_note(trial->coverage, strict                     ? "verify: rigorous"
                                   : finding->ill_conditioned ? VERIFY_UNPROVED
                                                              : "verify: rounded");
    if (covered)
        coverage_note(trial->coverage, strict ? COVERED_PASSED : COVERED_MISSED);
    if (covered && strict_is_well_conditioned(solved))
        coverage_note(trial->coverage, strict ? WELL_CONDITIONED_PASSED : WELL_CONDITIONED_MISSED);
}

static TrialOutcome outcome_of_error(const Trial *trial, const Spec *spec)
{
    if (trial->cause->kind == ERROR_USAGE)
        return TRIAL_REFUSED;
    if (trial->cause->kind != ERROR_NO_SOLUTION)
        return TRIAL_FAULT;
    return loss_named(spec->loss)->unattained && strstr(trial->cause->message, "no finite")
               ? TRIAL_NO_SOLUTION
               : TRIAL_UNCERTIFIED;
}

static TrialOutcome outcome_of_fit(const Trial *trial, const Solved *solved)
{
    const Fit *fit = &solved->fit;
    bool convex = problem_is_convex(&solved->problem);
    if (fit->status != STATUS_LIMIT)
        return convex ? TRIAL_CERTIFIED : TRIAL_STATIONARY;
    error_set(trial->cause, ERROR_NO_SOLUTION, "a relative gap of %.2g after %lld iterations",
              fit->relative_gap, (long long)fit->iterations);
    return convex ? TRIAL_UNCERTIFIED : TRIAL_UNSETTLED;
}

static bool null_at_top(const Trial *trial, const Solved *solved, LambdaMax top)
{
    const Problem *problem = &solved->problem;
    double cost = solved->fit.lambda * solved->fit.penalty;
    return !top.exact || solved->fit.lambda != top.value || !problem_is_convex(problem) ||
           cost <= ROUNDING * max_real(solved->fit.objective, problem->null_objective) ||
           FAIL(trial->cause, ERROR_REJECTED, "the penalty is %g at lambda_max",
                solved->fit.penalty);
}

static TrialOutcome run(Trial *trial)
{
    const Instance *instance = trial->instance;
    const Samples *twins[] = {&instance->dense, &instance->sparse};
    int first = random_below(&trial->random, 2);
    Settings settings = settings_default();
    LambdaMax top;
    if (trial->script)
        script_write_problem(trial->script, &instance->spec, twins[first]);
    Solved *solved =
        instance_prepare_merged(&instance->spec, twins[first], &trial->arena, trial->cause);
    if (solved && trial->log)
        log_problem(trial->log, &solved->problem);
    if (!solved || !lambda_max_find(&solved->problem, &top, trial->cause))
        return outcome_of_error(trial, &instance->spec);
    double lambdas[LONGEST_PATH];
    int count = draw_path(trial, draw_lambda(trial, top), lambdas);
    if (!solve(trial, solved, &settings, lambdas, count))
        return outcome_of_error(trial, &instance->spec);
    note_routes(trial, solved, count);
    note_proof(trial, solved);
    if (!null_at_top(trial, solved, top) || !agrees_with_twin(trial, solved, twins[1 - first]) ||
        (trial->family.judged && !tight_solve_agrees(solved, trial->cause)))
        return TRIAL_FAULT;
    return outcome_of_fit(trial, solved);
}

TrialOutcome trial_run(uint64_t seed, TrialOutputs outputs, Error *cause)
{
    Trial trial = {.random = {seed},
                   .log = outputs.log,
                   .script = outputs.script,
                   .coverage = outputs.coverage,
                   .family = family_draw(seed),
                   .cause = cause};
    if (trial.log)
        fprintf(trial.log, "%s: ", trial.family.name);
    trial.instance = instance_draw(seed, trial.family.wish, &trial.arena);
    work_reset();
    TrialOutcome outcome = run(&trial);
    if (trial.coverage)
        coverage_note_work(trial.coverage);
    arena_free(&trial.arena);
    return outcome;
}
