#include "solver/gradient/smooth.h"

#include <float.h>

#include "base/ranks.h"
#include "base/rounding.h"
#include "base/threads.h"
#include "linalg/solve/spectrum.h"
#include "linalg/vector.h"
#include "solver/gradient/schedule.h"

const char *smooth_objection(const Problem *problem)
{
    return loss_is_smooth(problem->loss.kind) ? NULL : "a loss that is not smooth";
}

const char *smooth_convex_objection(const Problem *problem)
{
    return problem_is_convex(problem) ? smooth_objection(problem) : "a non-convex penalty";
}

bool smooth_init(Smooth *f, Run *run, const Regulariser *g, Error *error)
{
    const Problem *problem = run->problem;
    Arena *arena = run->arena;
    StepRule rule = run->settings->step_rule;
    bool bounded = isfinite(problem->loss.kind->curvature_bound);
    if (rule == STEP_OPTIMAL && isinf(loss_curvature_bound(&problem->loss)))
        return FAIL(error, ERROR_USAGE,
                    "--step optimal needs a bound on the curvature, and %s loss has none; "
                    "use --step backtracking",
                    problem->loss.kind->name);
    *f = (Smooth){.run = run,
                  .h = &problem->regulariser.separable,
                  .prox = prox_new(g, arena, error),
                  .x = ALLOC(arena, double, problem->size),
                  .z = ALLOC(arena, double, problem->predictors),
                  .u = ALLOC(arena, double, problem->predictors),
                  .gradient = ALLOC(arena, double, problem->size),
                  .next_x = ALLOC(arena, double, problem->size),
                  .next_z = ALLOC(arena, double, problem->predictors),
                  .backtracks = rule == STEP_BACKTRACKING || (rule == STEP_AUTO && !bounded),
                  .top = NAN,
                  .bottom = NAN,
                  .weighted = ALLOC(arena, double, problem->predictors)};
    return f->prox && arena_ok(arena, error);
}

/* The least and greatest curvature of the ridge part, over the features. */
static Interval ridge_range(const Smooth *f)
{
    Interval range = {INFINITY, 0};
    for (int32_t j = 0; j < f->run->problem->design.features; j++) {
        range.lower = min_real(range.lower, f->h->l2 * f->h->factor[j]);
        range.upper = max_real(range.upper, f->h->l2 * f->h->factor[j]);
    }
    return range;
}

static bool find_lipschitz(Smooth *f, Error *error)
{
    const Problem *problem = f->run->problem;
    const Design *design = &problem->design;
    if (isnan(f->top) && !spectrum_largest(design, &f->top, error))
        return false;
    double bound = loss_curvature_bound(&problem->loss);
    f->lipschitz = bound * f->top + ridge_range(f).upper;
    if (design->intercept)
        f->lipschitz = max_real(f->lipschitz, bound * design->norm2[design->features]);
    return true;
}

/* The strong convexity mu. Only squared loss adds to it: the curvature of the other losses has no
 * positive lower bound. */
static bool find_convexity(Smooth *f, double *mu, Error *error)
{
    const Problem *problem = f->run->problem;
    const Design *design = &problem->design;
    double least = problem->loss.kind->quadratic ? 1 : 0;
    if (least > 0 && isnan(f->bottom) && !spectrum_smallest(design, &f->bottom, error))
        return false;
    *mu = (least > 0 ? f->bottom : 0) + ridge_range(f).lower;
    if (design->intercept)
        *mu = min_real(*mu, least * design->norm2[design->features]);
    return (*mu > 0 && isfinite(*mu)) ||
           FAIL(error, ERROR_USAGE,
                "--step optimal is 2/(L + mu), and no mu above 0 is known for this problem; "
                "use --step auto");
}

/* The greatest curvature along one coordinate: at most L, so backtracking starts long enough. */
static double coordinate_curvature(Smooth *f)
{
    const Problem *problem = f->run->problem;
    const Design *design = &problem->design;
    double curvature = problem->loss.kind->curvature_bound;
    if (isinf(curvature)) {
        loss_curvature(&problem->loss, f->z, f->u, f->weighted);
        loss_weigh(&problem->loss, f->weighted, f->weighted);
        curvature = ranks_sum(vector_sum(f->weighted, problem->predictors)) / problem->outputs;
    }
    return curvature * vector_max_abs(design->norm2, design->columns) + ridge_range(f).upper;
}

static bool choose_step(Smooth *f, Error *error)
{
    const Settings *settings = f->run->settings;
    if (settings->step_rule == STEP_FIXED || f->backtracks) {
        f->step = schedule_scale(settings, f->backtracks ? coordinate_curvature(f) : 0);
        return true;
    }
    if (!find_lipschitz(f, error))
        return false;
    double mu = f->lipschitz;
    if (settings->step_rule == STEP_OPTIMAL && !find_convexity(f, &mu, error))
        return false;
    f->step = schedule_scale(settings, (f->lipschitz + mu) / 2);
    return true;
}

bool smooth_begin(Smooth *f, Error *error)
{
    const Problem *problem = f->run->problem;
    f->rest = *f->h;
    f->rest.l2 = 0;
    problem_predict(problem, f->x, f->z);
    smooth_differentiate(f);
    f->objective_scale = problem_objective(problem, f->x, f->z);
    bool ok = choose_step(f, error);
    f->run->step = f->step;
    return ok;
}

void smooth_differentiate(Smooth *f)
{
    const Problem *problem = f->run->problem;
    loss_derivative(&problem->loss, f->z, f->u);
    problem_gradient(problem, f->u, f->weighted, f->gradient);
}

static double ridge_step_part(const void *context, Range columns)
{
    const Smooth *f = context;
    for (int64_t j = columns.begin, k = f->h->outputs; j < columns.end; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++)
            f->next_x[i] -= f->step * f->h->l2 * f->h->factor[j] * f->x[i];
    return 0;
}

void smooth_descend(const Smooth *f)
{
    vector_combine(f->next_x, 1, f->x, -f->step, f->gradient, f->run->problem->size);
    if (f->h->l2 != 0)
        threads_sum(ridge_step_part, f, f->h->columns, f->h->outputs);
}

/* The increase that f's quadratic model allows the loss: the model's, less the ridge part's. */
static double model_increase_part(const void *context, Range columns)
{
    const Smooth *f = context;
    double increase = 0, curvature = 1 / f->step;
    for (int64_t j = columns.begin, k = f->h->outputs; j < columns.end; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++) {
            double d = f->next_x[i] - f->x[i];
            increase += d * (f->gradient[i] + (curvature - f->h->l2 * f->h->factor[j]) * d / 2);
        }
    return increase;
}

/* Bounds the loss's error from rounding in the predictors, which can far exceed the residuals. */
static double predictor_rounding(const Smooth *f)
{
    const Problem *problem = f->run->problem;
    double sum = 0;
    loss_weigh(&problem->loss, f->u, f->weighted);
    for (int64_t i = 0; i < problem->predictors; i++)
        sum += fabs(f->weighted[i] * f->z[i]);
    return ROUNDING_DIFFERENCE * ranks_sum(sum);
}

bool smooth_shortens_step(Smooth *f)
{
    if (!f->backtracks)
        return false;
    const Loss *loss = &f->run->problem->loss;
    double increase = threads_sum(model_increase_part, f, f->h->columns, 2.0 * f->h->outputs);
    double before = loss_value(loss, f->z);
    double excess = loss_value(loss, f->next_z) - before - increase;
    double noise = ROUNDING_DIFFERENCE * max_real(before, f->run->problem->null_objective);
    if (excess <= noise || excess <= noise + predictor_rounding(f) || f->step < DBL_MIN)
        return false;
    f->step /= 2;
    return true;
}

double smooth_prox_accuracy(const Smooth *f, int power)
{
    /* Smaller errors trade iterations of the prox for gradient steps. */
    const double first = 1e-2, beyond_harmonic = 0.05;
    double k = (double)f->run->iteration + 1;
    double share = first / square(pow(k, power + 1 + beyond_harmonic));
    return f->objective_scale * max_real(share, ROUNDING_DIFFERENCE);
}

void smooth_explain_divergence(void *state, Error *error)
{
    Smooth *f = state;
    if (isinf(loss_curvature_bound(&f->run->problem->loss)))
        error_set(error, ERROR_NO_SOLUTION,
                  "the iterates diverged with the step %g; this loss has no bound L on its "
                  "curvature, so use --step backtracking",
                  f->step);
    else if (find_lipschitz(f, error))
        error_set(error, ERROR_NO_SOLUTION,
                  "the iterates diverged with the step %g; steps beyond 2/L = %g cannot converge, "
                  "and 1/L = %g is safe",
                  f->step, 2 / f->lipschitz, 1 / f->lipschitz);
}
