/* The primal-dual hybrid gradient method (Chambolle and Pock, 2011, A first-order primal-dual
 * algorithm for convex problems with applications to imaging), for large problems with a penalty on
 * a transform. The loss and the terms in partition.rest are dualised. Its map T is
 *
 *     x+ = prox(x - tau (A'(v u) + D'a)),    (u, a)+ = prox*((u, a) + sigma (A, D)(2 x+ - x)).
 *
 * For s = (x, u, a) it runs s <- (k (2 T s - s) + anchor) / (k + 1) (Lu and Yang, 2024, Restarted
 * Halpern PDHG for linear programming). Each of the driver's steps restarts that with a new anchor,
 * and adapts tau to balance the primal and the dual distance from the last one. */
#include "base/threads.h"
#include "linalg/vector.h"
#include "regulariser/partition.h"
#include "solver/method.h"

/* Restarts are this many iterations apart, or 1 / WINDOW_DIVISOR of those done. Longer windows
 * suit an ill-conditioned problem, but adapt tau and check the gap less often. */
enum { MIN_WINDOW = 10, WINDOW_DIVISOR = 6 };

/* The first iterations get no gap: it costs as much as three of them, and would still be wide. */
enum { GAP_AFTER = 30 };

/* A factor on the first guess at tau, from trials on deblurring, inpainting and robust denoising.
 * At a restart tau changes by at most MAX_CHANGE: more would adapt sooner, and oscillate more. */
static const double FIRST_STEP = 0.07, MAX_CHANGE = 2;

/* The gradient at the optimum is guessed to be at least this share of the first one. */
static const double MIN_GRADIENT_SHARE = 1e-4;

/* A norm's estimate exceeds the largest ratio seen by this factor. A larger one makes the steps
 * shorter, and restarts rarer. */
static const double NORM_MARGIN = 1.1;

/* Consecutive parts of one array, so that x also stands for the whole. */
typedef struct {
    double *x, *z, *u, *a;
} Iterate;

typedef struct {
    Run *run;
    Partition partition;
    int64_t length;
    Iterate now, next, anchor;
    double *x_bar, *z_bar, *work;
    double tau;
    double norm2,
        joint_norm2; /* estimates of |A'VA|, and of |(A, D)|^2 with each map scaled to norm 1 */
    int64_t iterations;
} PrimalDual;

static Iterate new_iterate(const PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    double *all = ALLOC(s->run->arena, double, s->length);
    if (!all)
        return (Iterate){0};
    double *z = all + problem->size, *u = z + problem->predictors;
    return (Iterate){all, z, u, u + problem->predictors};
}

static void *start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    PrimalDual *s = ALLOC(run->arena, PrimalDual, 1);
    if (!arena_ok(run->arena, error))
        return NULL;
    *s = (PrimalDual){.run = run,
                      .length =
                          problem->size + 2 * problem->predictors + problem->regulariser.term_size,
                      .x_bar = ALLOC(run->arena, double, problem->size),
                      .z_bar = ALLOC(run->arena, double, problem->predictors),
                      .work = ALLOC(run->arena, double, problem->predictors),
                      .joint_norm2 = 1,
                      .norm2 = vector_max_abs(problem->design.norm2, problem->design.columns)};
    s->now = new_iterate(s);
    s->next = new_iterate(s);
    s->anchor = new_iterate(s);
    return arena_ok(run->arena, error) ? s : NULL;
}

/* sum_i v_i a_i b_i */
static double weighted_dot(const PrimalDual *s, const double *a, const double *b)
{
    loss_weigh(&s->run->problem->loss, a, s->work);
    return vector_dot(s->work, b, s->run->problem->predictors);
}

/* Raises an estimate of a squared norm if `ratio` disproves it. */
static bool raise_estimate(double *estimate, double ratio)
{
    if (!(ratio > *estimate && isfinite(ratio)))
        return false;
    *estimate = NORM_MARGIN * ratio;
    return true;
}

/* The dual steps, times tau, for maps of norm 1. */
static double loss_step(const PrimalDual *s)
{
    return 1 / s->joint_norm2;
}

static double term_step(const PrimalDual *s)
{
    return 1 / (s->joint_norm2 * s->partition.count);
}

/* Shortens the steps and returns true if the move dx, with A dx = dz, violates their bound. The
 * joint norm is estimated because it can be far below the sum, as for a blur with differences. */
static bool shortens_steps(PrimalDual *s, const double *dx, const double *dz)
{
    double squares = vector_dot(dx, dx, s->run->problem->size), image = weighted_dot(s, dz, dz);
    bool shortened = raise_estimate(&s->norm2, image / squares);
    double used = loss_step(s) * image / s->norm2;
    for (int t = 0; t < s->partition.count; t++) {
        const Term *term = s->partition.rest[t];
        term_forward(term, dx, term->image);
        if (term->map_norm2 > 0)
            used +=
                term_step(s) * vector_dot(term->image, term->image, term->size) / term->map_norm2;
    }
    return raise_estimate(&s->joint_norm2, s->joint_norm2 * used / squares) || shortened;
}

/* tau = |x| / |gradient at the optimum|. |x| is estimated from the loss and its derivative at the
 * start; the gradient is the penalties' threshold, or the first gradient if that is smaller. */
static void guess_step(PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    double *u = s->next.u, *gradient = s->next.x, entries = (double)problem->size;
    loss_derivative(&problem->loss, s->now.z, u);
    problem_gradient(problem, u, s->work, gradient);
    toeplitz_times(&problem->toeplitz, gradient, problem->outputs, s->z_bar);
    shortens_steps(s, gradient, s->z_bar);
    double z_size = 2 * loss_value(&problem->loss, s->now.z) / sqrt(weighted_dot(s, u, u));
    double gradient_size = vector_norm(gradient, problem->size) / sqrt(entries),
           threshold = g->separable.l1;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        threshold += term->weight * sqrt(term->map_norm2);
    s->tau = FIRST_STEP * z_size / sqrt(entries * s->norm2) /
             clamp(threshold, MIN_GRADIENT_SHARE * gradient_size, gradient_size);
    if (!(s->tau > 0 && isfinite(s->tau)))
        s->tau = 1 / s->norm2;
}

/* Improves the first point by a line search along the gradient that guess_step left in next.x. */
static void first_gradient_step(PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    double length = vector_dot(s->next.x, s->next.x, problem->size) /
                    (problem->loss.kind->curvature_bound * weighted_dot(s, s->z_bar, s->z_bar));
    if (!isfinite(length))
        return;
    vector_add_scaled(s->now.x, -length, s->next.x, problem->size);
    vector_add_scaled(s->now.z, -length, s->z_bar, problem->predictors);
}

/* The dual variables carry over from the last lambda. */
static bool begin(void *state, Error *error)
{
    (void)error;
    PrimalDual *s = state;
    const Problem *problem = s->run->problem;
    s->partition = partition_of(&problem->regulariser, &problem->regulariser.separable);
    vector_copy(s->now.x, s->run->x, problem->size);
    problem_predict(problem, s->now.x, s->now.z);
    guess_step(s);
    if (s->iterations == 0)
        first_gradient_step(s);
    s->iterations = 0;
    s->run->skip_gap = !problem_is_null(problem);
    return true;
}

static void primal_step(PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    problem_gradient(problem, s->now.u, s->work, s->next.x);
    partition_add_adjoints(&s->partition, 1, s->now.a, s->next.x);
    vector_combine(s->next.x, 1, s->now.x, -s->tau, s->next.x, problem->size);
    partition_prox(&s->partition, s->tau, s->next.x, s->next.a);
    problem_predict(problem, s->next.x, s->next.z);
}

/* Expects the moves in x_bar and z_bar. Moreau's identity gives the prox of the conjugate. */
static void dual_step(PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    double sigma = loss_step(s) / (s->tau * s->norm2);
    vector_add_scaled(s->x_bar, 1, s->next.x, problem->size);
    vector_add_scaled(s->z_bar, 1, s->next.z, problem->predictors);
    vector_add_scaled(s->z_bar, 1 / sigma, s->now.u, problem->predictors);
    loss_prox(&problem->loss, 1 / sigma, s->z_bar, s->next.u);
    vector_combine(s->next.u, sigma, s->z_bar, -sigma, s->next.u, problem->predictors);
    for (int t = 0; t < s->partition.count; t++) {
        const Term *term = s->partition.rest[t];
        term_dual_step(term, term_step(s) / s->tau, s->x_bar, s->now.a + term->offset,
                       s->next.a + term->offset);
    }
}

/* next = the map's value at `now`. False if the steps have proved too long. */
static bool apply_map(PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    primal_step(s);
    vector_combine(s->x_bar, 1, s->next.x, -1, s->now.x, problem->size);
    vector_combine(s->z_bar, 1, s->next.z, -1, s->now.z, problem->predictors);
    bool shortened = shortens_steps(s, s->x_bar, s->z_bar);
    dual_step(s);
    return !shortened;
}

/* Halpern's step on the reflected map, with this weight on the anchor. */
static void reflect(const PrimalDual *s, double weight)
{
    const double *next = s->next.x, *anchor = s->anchor.x;
    double *now = s->now.x;
#pragma omp parallel for simd num_threads(threads_for(2.0 * (double)s->length))
    for (int64_t i = 0; i < s->length; i++)
        now[i] = (1 - weight) * (2 * next[i] - now[i]) + weight * anchor[i];
}

/* The distance of x from the anchor over that of the dual variables, in the method's norm. */
static double distance_ratio(const PrimalDual *s)
{
    const Problem *problem = s->run->problem;
    vector_combine(s->z_bar, 1, s->next.u, -1, s->anchor.u, problem->predictors);
    double dual = weighted_dot(s, s->z_bar, s->z_bar) * s->norm2 / loss_step(s);
    for (int t = 0; t < s->partition.count; t++) {
        const Term *term = s->partition.rest[t];
        dual += square(vector_distance(s->next.a + term->offset, s->anchor.a + term->offset,
                                       term->size)) *
                term->map_norm2 / term_step(s);
    }
    return vector_distance(s->next.x, s->anchor.x, problem->size) / (s->tau * sqrt(dual));
}

static bool step(void *state, Error *error)
{
    (void)error;
    PrimalDual *s = state;
    Run *run = s->run;
    if (s->iterations > 0) {
        double change = sqrt(distance_ratio(s));
        s->tau *= isnan(change) ? 1 : clamp(change, 1 / MAX_CHANGE, MAX_CHANGE);
        vector_copy(s->now.x, s->next.x, s->length);
    }
    vector_copy(s->anchor.x, s->now.x, s->length);
    int64_t window = max_int(MIN_WINDOW, s->iterations / WINDOW_DIVISOR);
    for (int64_t k = 1;; k++) {
        s->iterations++;
        if (!apply_map(s) || k == window || run_must_stop(run))
            break;
        reflect(s, 1 / (double)(k + 1));
    }
    vector_copy(run->x, s->next.x, run->problem->size);
    run->candidate = (DualCandidate){.z = s->next.z, .u = s->next.u, .term_duals = s->next.a};
    run->skip_gap = s->iterations <= GAP_AFTER;
    run->step = s->tau;
    return true;
}

const Method primal_dual_method = {
    .name = "primal-dual",
    .max_iterations = 55, /* steps, which make about 100,000 iterations */
    .objection = loss_prox_objection,
    .start = start,
    .begin = begin,
    .step = step,
};
