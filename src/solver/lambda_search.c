/* The objective of a fixed point is a line in lambda, which the optimum follows for as long as that
 * point is optimal. The search goes down in decades until the optimum leaves the line, and then
 * narrows that bracket. Each solve starts from the last, and all are at the cheap end of the path.
 *
 * Just below lambda_max the optimum's gain over the line is about c (lambda_max - lambda)^2, and a
 * fit gives both that gain and its derivative. So it predicts lambda_max, as in Newton's method for
 * a double root. Its own line also shows how far up it beats the fixed point. */
#include "solver/lambda_search.h"

#include "solver/solver.h"

/* The relative gain over the fixed point that counts as a change, from the null fit and from above.
 * It is second order in the error of lambda. A ridge only approaches its limit, and the search from
 * above stops about 0.1% short of that. */
static const double NULL_CHANGE = 1e-9, LIMIT_CHANGE = 1e-6;

/* A solve's tolerance, as a share of that. */
static const double TOLERANCE_SHARE = 0.05;

/* The search from above starts where the penalty is this many times the loss. */
static const double DOMINANCE = 1e7;

/* The bracket's ends are finally within the first factor, and the result is the upper one times the
 * second. A narrower bracket takes more solves. */
static const double NARROW = 1.009, MARGIN = 1.005;

enum {
    MOST_DECADES = 12,
    MOST_DECADES_FROM_ABOVE = 15,
    MOST_NARROWINGS = 16,
    MOST_ITERATIONS = 40
};

typedef struct {
    Problem problem;
    Settings settings;
    Solver *solver;
    Arena *arena;
    Fit fit;
    double base, slope; /* the line */
    double change;
    bool stopped;
    bool undecided; /* the last solve fell short, and yet found nothing below the line */
} Search;

static bool search_init(Search *s, const Problem *problem, double deadline, Arena *arena,
                        Error *error)
{
    *s = (Search){.problem = *problem, .settings = settings_default(), .arena = arena};
    s->problem.null_fit.lambda = NAN;
    s->settings.max_iterations = MOST_ITERATIONS;
    s->settings.deadline = deadline;
    s->solver = solver_new(&s->problem, &s->settings, arena, error);
    return s->solver;
}

static double least_gain(const Search *s)
{
    return s->change * max_real(s->fit.objective, s->problem.null_objective);
}

/* Solves at lambda, and says whether the optimum is on the line there. */
static bool probe(Search *s, double lambda, bool *on_line, Error *error)
{
    solver_set_tolerance(s->solver, TOLERANCE_SHARE * s->change);
    if (!solver_run(s->solver, &lambda, 1, &s->fit, s->arena, error))
        return false;
    s->stopped = settings_must_stop(&s->settings);
    *on_line = s->base + lambda * s->slope - s->fit.objective <= least_gain(s);
    s->undecided =
        *on_line && s->fit.status != STATUS_OPTIMAL && !(s->fit.relative_gap <= LIMIT_CHANGE);
    return true;
}

static void take_line(Search *s)
{
    s->slope = s->fit.penalty;
    s->base = s->fit.objective - s->fit.lambda * s->fit.penalty;
}

/* What the last fit, which is below the line, says of lambda_max. */
typedef struct {
    double least, guess;
} Prediction;

static Prediction predict(const Search *s)
{
    double lambda = s->fit.lambda, rate = s->fit.penalty - s->slope;
    double gain = s->base + lambda * s->slope - s->fit.objective;
    if (!(rate > 0))
        return (Prediction){lambda, NAN};
    return (Prediction){lambda + (gain - least_gain(s)) / rate, lambda + 2 * gain / rate};
}

/* Lowers `high`, where the last fit is below the line. It tries just under the guess, which
 * improves the next one, and then just over it. Without a guess in the bracket, it bisects. */
static bool narrow(Search *s, double *high, Error *error)
{
    Prediction below = predict(s);
    for (int step = 0; step < MOST_NARROWINGS && NARROW * below.least < *high; step++) {
        double middle = sqrt(below.least) * sqrt(*high);
        if (below.guess < NARROW * *high && step < MOST_NARROWINGS / 2)
            middle =
                max_real(min_real(below.guess, *high) / sqrt(NARROW), below.least * sqrt(NARROW));
        bool on_line;
        if (!probe(s, middle, &on_line, error))
            return false;
        if (s->stopped || s->undecided)
            break;
        if (on_line) {
            *high = middle;
            below.guess = middle < below.guess ? NAN : below.guess;
        } else {
            below = predict(s);
        }
    }
    return true;
}

/* From a lambda on the line. With `follows`, each fit on the line replaces the fixed point, as it
 * has the more accurate loss. */
static bool descend(Search *s, double high, bool follows, LambdaEstimate *result, Error *error)
{
    bool on_line = true;
    for (int decade = 0; decade < (follows ? MOST_DECADES_FROM_ABOVE : MOST_DECADES); decade++) {
        if (!probe(s, high / 10, &on_line, error))
            return false;
        if (!on_line || s->stopped || s->undecided)
            break;
        high /= 10;
        if (follows)
            take_line(s);
    }
    if (on_line && !s->stopped && !s->undecided)
        high = 0;
    if (!on_line && !s->stopped && !narrow(s, &high, error))
        return false;
    *result = (LambdaEstimate){.value = MARGIN * high, .stopped = s->stopped};
    return true;
}

static double objective_without_main(Search *s, const double *x, double *z)
{
    regulariser_set_lambda(&s->problem.regulariser, 0);
    problem_predict(&s->problem, x, z);
    return problem_objective(&s->problem, x, z);
}

bool lambda_search_from_null_fit(const Problem *problem, double deadline, LambdaEstimate *result,
                                 Error *error)
{
    SCOPED_ARENA(arena);
    Search s;
    double *z = ALLOC(&arena, double, problem->predictors);
    if (!search_init(&s, problem, deadline, &arena, error))
        return false;
    s.base = objective_without_main(&s, problem->null_fit.x, z);
    s.change = NULL_CHANGE;
    double high = result->value;
    for (int decade = 0; decade < MOST_DECADES && high > 0; decade++, high *= 10) {
        bool on_line;
        if (!probe(&s, high, &on_line, error))
            return false;
        if (s.stopped)
            *result = (LambdaEstimate){.value = high, .stopped = true};
        if (s.stopped || on_line)
            return s.stopped || descend(&s, high, false, result, error);
    }
    return true;
}

bool lambda_search_from_above(const Problem *problem, double deadline, LambdaEstimate *result,
                              Error *error)
{
    SCOPED_ARENA(arena);
    Search s;
    double *x = ALLOC(&arena, double, problem->size);
    double *z = ALLOC(&arena, double, problem->predictors);
    if (!search_init(&s, problem, deadline, &arena, error))
        return false;
    problem_start(problem, x);
    s.base = min_real(objective_without_main(&s, x, z), DOMINANCE * problem->null_objective);
    s.slope = regulariser_main_value(&problem->regulariser, x);
    s.change = LIMIT_CHANGE;
    double high = DOMINANCE * max_real(s.base, problem->null_objective) / s.slope;
    *result = (LambdaEstimate){.value = NAN};
    if (!(high > 0 && isfinite(high)))
        return true;
    if (!probe(&s, high, &(bool){false}, error))
        return false;
    take_line(&s);
    return descend(&s, high, true, result, error);
}
