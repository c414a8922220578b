/* The accelerated proximal gradient method (Beck and Teboulle, 2009, A fast iterative
 * shrinkage-thresholding algorithm for linear inverse problems):
 *
 *     x <- prox(y - t grad f(y)),     y <- x + momentum (x - x_old).
 *
 * The momentum is reset when a move goes uphill (O'Donoghue and Candès, 2015, Adaptive restart for
 * accelerated gradient schemes). The predictor is linear, so that of y needs no product with A. */
#include "base/threads.h"
#include "linalg/vector.h"
#include "solver/gradient/smooth.h"

typedef struct {
    Smooth f;  /* its point is y */
    double *z; /* the predictor of x */
    double theta, max_momentum;
} Fista;

static void *fista_start(Run *run, Error *error)
{
    Fista *s = ALLOC(run->arena, Fista, 1);
    if (!arena_ok(run->arena, error))
        return NULL;
    s->z = ALLOC(run->arena, double, run->problem->predictors);
    return smooth_init(&s->f, run, &run->problem->regulariser, error) ? s : NULL;
}

/* The step 2/(L + mu) overshoots along the top eigenvector by q = tL - 1, and that component
 * diverges under a momentum above (1 - q)/(2q). Half of that is allowed. */
static double stable_momentum(const Smooth *f)
{
    if (f->run->settings->step_rule != STEP_OPTIMAL)
        return 1;
    double overshoot = f->step * f->lipschitz - 1;
    return overshoot > 0 ? (1 - overshoot) / (4 * overshoot) : 1;
}

static bool fista_begin(void *state, Error *error)
{
    Fista *s = state;
    Run *run = s->f.run;
    vector_copy(s->f.x, run->x, run->problem->size);
    if (!smooth_begin(&s->f, error))
        return false;
    vector_copy(s->z, s->f.z, run->problem->predictors);
    s->theta = 1;
    s->max_momentum = stable_momentum(&s->f);
    run->candidate =
        (DualCandidate){.z = s->z, .u = s->f.u, .anchor = s->f.z, .gradient = s->f.gradient};
    return true;
}

/* (y - next_x) . (next_x - x), which is positive where the move goes uphill. */
static double restart_product_part(const void *context, Range range)
{
    const Fista *s = context;
    const double *x = s->f.run->x, *y = s->f.x, *next = s->f.next_x;
    double product = 0;
#pragma omp simd reduction(+ : product)
    for (int64_t j = range.begin; j < range.end; j++)
        product += (y[j] - next[j]) * (next[j] - x[j]);
    return product;
}

static double next_momentum(Fista *s)
{
    const Run *run = s->f.run;
    if (run->settings->restart == RESTART_GRADIENT &&
        threads_sum(restart_product_part, s, run->problem->size, 2) > 0)
        s->theta = 1;
    double theta = s->theta;
    s->theta = (1 + sqrt(1 + 4 * theta * theta)) / 2;
    return min_real((theta - 1) / s->theta, s->max_momentum);
}

/* y = next + momentum (next - now), and then next becomes now. */
static void extrapolate(double *y, double **now, double **next, double momentum, int64_t count)
{
    vector_combine(y, 1 + momentum, *next, -momentum, *now, count);
    vector_swap(now, next);
}

static bool fista_step(void *state, Error *error)
{
    (void)error;
    Fista *s = state;
    Smooth *f = &s->f;
    Run *run = f->run;
    do {
        smooth_descend(f);
        prox_apply(f->prox, &f->rest, f->step, smooth_prox_accuracy(f, 1), f->next_x);
        problem_predict(run->problem, f->next_x, f->next_z);
    } while (smooth_shortens_step(f));

    double momentum = next_momentum(s);
    extrapolate(f->x, &run->x, &f->next_x, momentum, run->problem->size);
    extrapolate(f->z, &s->z, &f->next_z, momentum, run->problem->predictors);
    smooth_differentiate(f);
    run->candidate.z = s->z;
    run->candidate.term_duals = prox_term_duals(f->prox);
    run->step = f->step;
    return true;
}

const Method fista_method = {
    .name = "fista",
    .takes = TAKES_STEP | TAKES_RESTART,
    .max_iterations = 100000,
    .cheap_steps = true,
    .objection = smooth_convex_objection,
    .start = fista_start,
    .begin = fista_begin,
    .step = fista_step,
    .explain_divergence = smooth_explain_divergence,
};
