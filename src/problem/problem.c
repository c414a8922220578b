#include "problem/problem.h"

#include <string.h>

#include "base/ranks.h"
#include "linalg/design/duplicates.h"
#include "linalg/vector.h"
#include "loss/cox/hazards.h"
#include "problem/null_model.h"
#include "problem/risk_design.h"

static bool select_kept_columns(const Problem *problem, DesignRecipe *recipe, Arena *arena,
                                Error *error)
{
    const Presolve *presolve = &problem->presolve;
    const Matrix *copy;
    if (!duplicates_compact(recipe->x, recipe->weights, presolve->column, presolve->count, &copy,
                            arena, error))
        return false;
    recipe->features = presolve->count;
    recipe->x = copy ? copy : recipe->x;
    recipe->selection = copy ? NULL : presolve->column;
    return true;
}

static bool needs_every_feature(const Problem *problem)
{
    return !problem->samples.x ||
           regulariser_needs_every_feature(&problem->spec, problem->samples.features);
}

static bool init_design(Problem *problem, bool centred, Arena *arena, Error *error)
{
    const Samples *samples = &problem->samples;
    bool every = needs_every_feature(problem);
    DesignRecipe recipe = {.x = samples->x,
                           .rows = samples->rows,
                           .features = every ? samples->features : samples->x->columns,
                           .placement = every ? samples->feature : NULL,
                           .weights = samples->weights,
                           .intercept = problem->spec.intercept,
                           .centred = centred,
                           .standardize = problem->spec.standardize};
    const Presolve *presolve = &problem->presolve;
    if ((presolve->column && !select_kept_columns(problem, &recipe, arena, error)) ||
        !design_init(&problem->design, &recipe, arena, error))
        return false;
    if (presolve->copies)
        design_lengthen(&problem->design, presolve->copies);
    return true;
}

static Coordinates coordinates_of(const Problem *problem)
{
    const Samples *samples = &problem->samples;
    const Design *design = &problem->design;
    const Presolve *presolve = &problem->presolve;
    bool every = needs_every_feature(problem);
    bool constant =
        problem->spec.standardize && memchr(design->constant, true, (size_t)design->features);
    return (Coordinates){.features = design->features,
                         .outputs = samples->outputs,
                         .data_features = samples->features,
                         .feature = presolve->column ? presolve->feature
                                    : every          ? NULL
                                                     : samples->feature,
                         .copies = presolve->copies,
                         .scale = design->scale,
                         .constant = constant ? design->constant : NULL,
                         .intercept = design->intercept,
                         .norm2 = design->norm2};
}

/* The largest target of output c, if the targets' range is small beside it; else 0. */
static double target_level(const Loss *loss, int32_t c)
{
    const double closeness = 1.0 / 32;
    double top = -INFINITY, bottom = INFINITY;
    for (int64_t i = 0; i < loss->rows && !(top - bottom > 2 * closeness * fabs(top)); i++)
        if (loss->v[i] > 0) {
            top = max_real(top, loss->y[i * loss->outputs + c]);
            bottom = min_real(bottom, loss->y[i * loss->outputs + c]);
        }
    top = ranks_max(top);
    bottom = -ranks_max(-bottom);
    return top - bottom < closeness * fabs(top) ? top : 0;
}

/* A loss of y - z is the same when y and the intercept move together. That avoids cancellation. */
static bool shift_targets(Problem *problem, Arena *arena, Error *error)
{
    Loss *loss = &problem->loss;
    if (!problem->design.intercept || loss->kind->targets != TARGETS_REAL)
        return true;
    for (int32_t c = 0; c < loss->outputs; c++)
        problem->target_shift[c] = target_level(loss, c);
    if (vector_nonzeros(problem->target_shift, loss->outputs) == 0)
        return true;
    double *y = COPY(arena, double, loss->y, problem->predictors);
    if (!arena_ok(arena, error))
        return false;
    for (int64_t i = 0; i < problem->predictors; i++)
        y[i] -= problem->target_shift[i % loss->outputs];
    loss->y = y;
    return true;
}

static bool init_null_model(Problem *problem, Arena *arena, Error *error)
{
    const Design *design = &problem->design;
    NullModel model = {&problem->loss, problem->offset, problem->target_shift, design->intercept,
                       .b = problem->null_intercept};
    if (!null_model_fit(&model, error))
        return false;
    if (design->intercept)
        vector_scale(model.b, design->scale[design->features], problem->outputs);
    problem->null_objective = model.objective;
    problem->null_noise = model.noise;
    problem->null_fit = (NullFit){.lambda = NAN,
                                  .x = ALLOC(arena, double, problem->size),
                                  .u = ALLOC(arena, double, problem->predictors),
                                  .a = ALLOC(arena, double, problem->regulariser.term_size)};
    if (loss_couples_rows(problem->loss.kind))
        problem->null_fit.anchor = ALLOC(arena, double, problem->predictors);
    return arena_ok(arena, error);
}

/* `design` is NULL where it is still to be made. */
static bool init(Problem *problem, const Spec *spec, const Samples *samples, Presolve presolve,
                 const Design *design, Arena *arena, Error *error)
{
    int32_t k = samples->outputs;
    *problem = (Problem){.spec = *spec,
                         .samples = *samples,
                         .presolve = presolve,
                         .offset = samples->offset,
                         .outputs = k,
                         .deadline = INFINITY,
                         .predictors = (int64_t)samples->rows * k,
                         .null_intercept = ALLOC(arena, double, k),
                         .target_shift = ALLOC(arena, double, k)};
    const LossKind *kind = loss_named(spec->loss);
    if (!kind)
        return FAIL(error, ERROR_USAGE, "there is no loss '%s'", spec->loss);
    problem->spec.intercept &= !loss_couples_rows(kind);
    if (design)
        problem->design = *design;
    if (!arena_ok(arena, error) ||
        !(design || init_design(problem, loss_couples_rows(kind), arena, error)))
        return false;
    problem->size = (int64_t)problem->design.columns * k;
    problem->loss = (Loss){.kind = kind,
                           .rows = samples->rows,
                           .outputs = k,
                           .y = samples->y,
                           .v = problem->design.weight,
                           .power = spec->power,
                           .theta = spec->theta,
                           .delta = spec->delta,
                           .quantile = spec->quantile};
    if (!loss_couple(&problem->loss, spec, samples, arena, error) ||
        (problem->loss.hazards && !design &&
         !risk_design_clear_idle(&problem->design, &problem->loss.hazards->sets, error)) ||
        !toeplitz_find(&problem->toeplitz, &problem->design, arena, error))
        return false;
    Coordinates coordinates = coordinates_of(problem);
    return regulariser_init(&problem->regulariser, &problem->spec, &coordinates, arena, error) &&
           shift_targets(problem, arena, error) && loss_prepare(&problem->loss, arena, error) &&
           init_null_model(problem, arena, error);
}

bool problem_init(Problem *problem, const Spec *spec, const Samples *samples, Arena *arena,
                  Error *error)
{
    return init(problem, spec, samples, (Presolve){0}, NULL, arena, error);
}

bool problem_init_merged(Problem *problem, const Spec *spec, const Samples *samples, Arena *arena,
                         Error *error)
{
    Presolve presolve;
    return presolve_init(&presolve, spec, samples, arena, error) &&
           init(problem, spec, samples, presolve, NULL, arena, error);
}

bool problem_init_like(Problem *problem, const Problem *model, Arena *arena, Error *error)
{
    return init(problem, &model->spec, &model->samples, model->presolve, &model->design, arena,
                error);
}

void problem_null_point(const Problem *problem, double *x)
{
    int64_t coefficients = (int64_t)problem->design.features * problem->outputs;
    vector_fill(x, 0, coefficients);
    vector_copy(x + coefficients, problem->null_intercept, problem->size - coefficients);
}

void problem_start(const Problem *problem, double *x)
{
    problem_null_point(problem, x);
    regulariser_project(&problem->regulariser, x);
}

void problem_predict(const Problem *problem, const double *x, double *z)
{
    /* The ordinary product, unless A has Toeplitz blocks. */
    toeplitz_times(&problem->toeplitz, x, problem->outputs, z);
    if (problem->offset)
        vector_add_scaled(z, 1, problem->offset, problem->predictors);
}

void problem_gradient(const Problem *problem, const double *u, double *work, double *gradient)
{
    loss_weigh(&problem->loss, u, work);
    toeplitz_transpose_times(&problem->toeplitz, work, problem->outputs, gradient);
}

double problem_objective(const Problem *problem, const double *x, const double *z)
{
    return loss_value(&problem->loss, z) + regulariser_value(&problem->regulariser, x);
}

bool problem_null_gradient(const Problem *problem, double *gradient, Error *error)
{
    SCOPED_ARENA(arena);
    double *z = ALLOC(&arena, double, problem->predictors),
           *u = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    int64_t coefficients = (int64_t)problem->design.features * problem->outputs;
    problem_null_point(problem, gradient);
    problem_predict(problem, gradient, z);
    loss_derivative(&problem->loss, z, u);
    problem_gradient(problem, u, u, gradient);
    vector_fill(gradient + coefficients, 0, problem->size - coefficients);
    return true;
}
