/* Denoising. With X = I, squared loss and equal weights, the problem is one prox:
 *
 *     w(b) = prox_G(y - b),     with the intercept b the root of mean(y - b - w(b)).
 *
 * The secant method finds b. If adding a constant to w leaves G unchanged, the first b is exact. */
#include "base/root.h"
#include "base/threads.h"
#include "dual/direct_repair.h"
#include "linalg/vector.h"
#include "regulariser/prox.h"
#include "solver/method.h"

/* Iterations of an inexact prox in one step. More spend less on gaps, and report less often. */
enum { BATCH = 500 };

/* The share of the wanted gap that an inexact prox may leave. The rest is for the intercept. */
static const double PROX_SHARE = 0.9;

/* The equation for b has a derivative in [-1, 0]. This upper limit on it bounds a secant step. */
static const double MAX_SECANT = -1e-3;

/* The search for one output's intercept, which is root.at. */
typedef struct {
    Root root;
    double last_b, last_excess;
} Intercept;

typedef struct {
    Run *run;
    Prox *prox;
    double scale, step; /* the loss is |x - scale (y - offset - b)|^2 / (2 step) */
    double *u, *shifted, *moved;

    Intercept *intercepts;
    bool begun, solved; /* the prox at this b */
} Denoiser;

static const char *objection(const Problem *problem)
{
    const Design *design = &problem->design;
    bool is_prox = design->identity && design->equal_weights && design->rows > 1 &&
                   problem->loss.kind->quadratic && problem_is_convex(problem);
    return is_prox ? NULL : "a problem that is not a prox";
}

static void *start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    const Regulariser *g = &problem->regulariser;
    Denoiser s = {.run = run,
                  .prox = prox_new(g, run->arena, error),
                  .scale = problem->design.scale[0],
                  .step = problem->design.rows * square(problem->design.scale[0]),
                  .u = ALLOC(run->arena, double, problem->size),
                  .shifted = ALLOC(run->arena, double, problem->size),
                  .moved = ALLOC(run->arena, double, problem->size),
                  .intercepts = ALLOC(run->arena, Intercept, problem->outputs)};
    return KEEP(run->arena, s, error);
}

/* The best intercept of output c for the current coefficients. */
static double best_intercept(const Denoiser *s, int32_t c)
{
    const Problem *problem = s->run->problem;
    double sum = problem->outputs == 1 ? vector_sum(s->run->x, problem->predictors) : 0;
    for (int64_t i = c; problem->outputs > 1 && i < problem->predictors; i += problem->outputs)
        sum += s->run->x[i];
    return problem->null_intercept[c] / problem->design.scale[problem->design.features] -
           sum / (s->scale * problem->design.rows);
}

/* x, where that is the predictor itself. */
static const double *known_predictor(const Denoiser *s)
{
    const Problem *problem = s->run->problem;
    return problem->design.intercept || problem->offset || s->scale != 1 ? NULL : s->run->x;
}

static bool begin(void *state, Error *error)
{
    (void)error;
    Denoiser *s = state;
    const Problem *problem = s->run->problem;
    for (int32_t c = 0; problem->design.intercept && c < problem->outputs; c++)
        s->intercepts[c] =
            (Intercept){root_start(-INFINITY, best_intercept(s, c), INFINITY), NAN, NAN};
    s->begun = s->solved = false;
    s->run->candidate.z = known_predictor(s);
    s->run->skip_gap = !problem_is_null(problem);
    return true;
}

/* A secant step for each output; false if none moved. Where G couples the outputs, a bracket can
 * lose its root, and the method then stalls. */
static bool move_intercepts(Denoiser *s)
{
    const Problem *problem = s->run->problem;
    bool moved = false;
    for (int32_t c = 0; problem->design.intercept && c < problem->outputs; c++) {
        Intercept *search = &s->intercepts[c];
        double b = search->root.at, excess = best_intercept(s, c) - b;
        double secant = (excess - search->last_excess) / (b - search->last_b);
        moved |= root_update(&search->root, excess,
                             isnan(secant) ? -1 : clamp(secant, -1, MAX_SECANT), 0);
        search->last_b = b;
        search->last_excess = excess;
    }
    return moved;
}

/* point = scale (y - offset - b). The design is centred, so x has the null model's intercept. */
static void write_point(const Denoiser *s, double *point)
{
    const Problem *problem = s->run->problem;
    const double *y = problem->loss.y, *offset = problem->offset;
    for (int64_t c = 0, k = problem->outputs; c < k; c++) {
        double b = s->intercepts[c].root.at, scale = s->scale;
#pragma omp parallel for num_threads(threads_for((double)problem->predictors))
        for (int64_t i = c; i < problem->predictors; i += k)
            point[i] = scale * (y[i] - (offset ? offset[i] : 0) - b);
    }
    vector_copy(point + problem->predictors, problem->null_intercept,
                problem->size - problem->predictors);
}

/* u is made from the subgradients of G, and not from the residuals, so that it is feasible. Where
 * the terms' vectors alone determine it, that is left to the direct repair. */
static void publish_duals(const Denoiser *s, const double *a)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    const Separable *h = &g->separable;
    bool has_base = h->l1 != 0 || h->l2 != 0 || h->lower || regulariser_has_constraints(g);
    s->run->candidate = (DualCandidate){.z = known_predictor(s), .term_duals = a};
    if (!has_base && direct_repair_applies(problem))
        return;
    vector_fill(s->u, 0, problem->size);
    regulariser_add_adjoints(g, -s->step / s->scale, a, s->u);
    write_point(s, s->shifted);
    vector_add_scaled(s->shifted, s->scale, s->u, problem->size);
    vector_copy(s->moved, s->shifted, problem->size);
    base_prox(g, h, s->step, s->moved);
    vector_add_scaled(s->moved, -1, s->shifted, problem->size);
    vector_add_scaled(s->u, 1 / s->scale, s->moved, problem->size);
    s->run->candidate.u = s->u;
}

static bool step(void *state, Error *error)
{
    (void)error;
    Denoiser *s = state;
    Run *run = s->run;
    const Separable *h = &run->problem->regulariser.separable;
    if (s->solved && !move_intercepts(s)) {
        run->stalled = true;
        return true;
    }
    bool afresh = s->solved || !s->begun;
    if (afresh)
        write_point(s, run->x);
    s->begun = s->solved = true;
    run->skip_gap = false;
    if (prox_is_exact(&run->problem->regulariser)) {
        prox_apply(s->prox, h, s->step, 0, run->x);
        publish_duals(s, prox_term_duals(s->prox));
        return true;
    }
    double gap;
    if (afresh)
        prox_begin(s->prox, h, s->step, run->x);
    s->solved = prox_refine(s->prox, PROX_SHARE * run->wanted_gap, BATCH, run->x, &gap);
    publish_duals(s, prox_term_duals(s->prox));
    return true;
}

const Method denoise_method = {
    .name = "denoise",
    .max_iterations = 200,
    .objection = objection,
    .start = start,
    .begin = begin,
    .step = step,
};
