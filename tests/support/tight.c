/* The stopping rule promises P(x) - P* <= 1000 tol min(objective, gain). And as P is strongly
 * convex in the predictions under the squared loss, and in the coefficients under a ridge,
 *
 *     distance(x, x*)^2 = |z - z*|_v^2 / 2 + sum_j l2_j |x_j - x*_j|^2 / 2 <= P(x) - P*.
 *
 * Where neither holds the solution need not be unique, and only the objective is judged. */
#include "support/tight.h"

#include <stdlib.h>

#include "base/rounding.h"
#include "constraint/bounds.h"
#include "constraint/summand.h"
#include "linalg/vector.h"

static const double TIGHT = 1e-11, GAIN_TOLERANCES = 1000;

/* The tight solve need not finish: any better point shows a fault. */
enum { TIGHT_ITERATIONS = 15 };

static Solved *solve_tightly(const Spec *spec, const Solved *like, const Fit *start, Error *error)
{
    Settings settings = settings_default();
    settings.tolerance = TIGHT;
    settings.max_iterations = TIGHT_ITERATIONS;
    Solved *tight = instance_prepare(spec, &like->problem.samples, like->arena, error);
    if (!tight || !(tight->solver = solver_new(&tight->problem, &settings, like->arena, error)))
        return NULL;
    if (start)
        solver_warm_start(tight->solver, start);
    return instance_solve(tight, NULL, like->fit.lambda, error) ? tight : NULL;
}

/* At least the optimum with the penalised features at 0, and found without solver/baseline.c. */
static double baseline_at_most(const Solved *solved)
{
    const Problem *problem = &solved->problem;
    const Spec *spec = &problem->spec;
    int32_t *support = ALLOC(solved->arena, int32_t, problem->samples.features), count = 0;
    if (!support || !constraints_allow_zero(spec, problem->samples.features))
        return INFINITY;
    if (!spec->factors || !penalty_named(spec->penalty)->elastic || spec->plus_count > 0 ||
        problem->regulariser.term_count > 0 || solved->fit.lambda == 0)
        return problem->null_objective;
    bool any_penalised = false;
    for (int32_t j = 0; j < problem->samples.features; j++)
        if (spec->factors[j] == 0)
            support[count++] = j;
    for (int32_t j = 0; j < problem->design.features; j++) {
        Summand summand = summand_at(&problem->regulariser.separable, j);
        any_penalised |= summand.l1 + summand.l2 > 0 && summand.lower < summand.upper &&
                         problem->design.norm2[j] > 0;
    }
    Spec free_alone = spec_refit(spec, support, count);
    const Solved *refit =
        any_penalised ? solve_tightly(&free_alone, solved, NULL, &(Error){0}) : NULL;
    return refit && refit->fit.status == STATUS_OPTIMAL ? refit->fit.objective
                                                        : problem->null_objective;
}

typedef struct {
    double *x, *z;
} Point;

static Point point_of(const Solved *solved, const Fit *fit)
{
    const Problem *problem = &solved->problem;
    Point point = {ALLOC(solved->arena, double, problem->size),
                   ALLOC(solved->arena, double, problem->predictors)};
    if (!point.x || !point.z)
        abort();
    problem_import(problem, fit, point.x);
    problem_predict(problem, point.x, point.z);
    return point;
}

static double distance(const Problem *problem, Point a, Point b)
{
    int32_t k = problem->outputs;
    double sum = 0;
    for (int64_t i = 0; problem->loss.kind->quadratic && i < problem->predictors; i++)
        sum += problem->loss.v[i / k] * square(a.z[i] - b.z[i]);
    for (int64_t i = 0; i < (int64_t)problem->design.features * k; i++)
        if (a.x[i] != b.x[i])
            sum += summand_at(&problem->regulariser.separable, (int32_t)(i / k)).l2 *
                   square(a.x[i] - b.x[i]);
    return sqrt(sum / 2);
}

static double rounding_between(const Solved *solved, Point a, Point b)
{
    const Problem *problem = &solved->problem;
    double share = problem->regulariser.term_count || problem->regulariser.linear
                       ? ROUNDING_OBJECTIVE
                       : ROUNDING_SUMS;
    double intercept = loss_is_smooth(problem->loss.kind)
                           ? 0
                           : DBL_EPSILON * vector_max_abs(solved->fit.intercept, problem->outputs);
    return share * max_real(solved->fit.objective, problem->null_objective) + problem->null_noise +
           intercept +
           10 * (problem_rounding_error(problem, a.x) + problem_rounding_error(problem, b.x));
}

bool tight_solve_agrees(Solved *solved, Error *error)
{
    const Problem *problem = &solved->problem;
    const Fit *fit = &solved->fit;
    /* From lambda_max on, the null fit is the answer as soon as its gap is within the tolerance. */
    if (fit->status != STATUS_OPTIMAL || fit->imprecise || problem_is_null(problem))
        return true;
    const Solved *tight = solve_tightly(&problem->spec, solved, fit, error);
    if (!tight) {
        error_prefix(error, "the tight solve");
        return error->kind == ERROR_NO_SOLUTION;
    }
    Point a = point_of(solved, fit), b = point_of(solved, &tight->fit);
    double least = min_real(fit->objective, tight->fit.objective);
    double explained = min_real(fit->objective, max_real(baseline_at_most(solved) - least, 0));
    double rounding = rounding_between(solved, a, b),
           share = GAIN_TOLERANCES * settings_default().tolerance;
    double allowed = (1 + VERIFY_GAP_SLACK) * share * explained + rounding;
    if (!(fit->objective - least <= allowed))
        return FAIL(error, ERROR_REJECTED, "a tight solve gains %g, beside %g explained or left",
                    fit->objective - least, explained);
    double apart = distance(problem, a, b), most = sqrt(allowed) + sqrt(tight->fit.gap + rounding);
    return apart <= most || FAIL(error, ERROR_REJECTED,
                                 "a tight solve lies %g away, and not within %g", apart, most);
}
