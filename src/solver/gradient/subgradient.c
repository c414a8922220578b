/* The projected subgradient method, by default with the step of Polyak (1969, Minimization of
 * unsmooth functionals):
 *
 *     x <- project(x - t g),     t = (objective - best dual bound) / |g|^2.
 *
 * It does not descend, so the driver keeps the best point. The averaged subgradients of the loss
 * and the norms are its dual point. Where the loss couples rows, the averaged predictor is its
 * anchor. */
#include "linalg/solve/spectrum.h"
#include "linalg/vector.h"
#include "solver/gradient/schedule.h"
#include "solver/method.h"

/* A constant step on a nonsmooth loss is sized for this many iterations. More would make the early
 * progress slower and the final error, which is proportional to the step, smaller. */
enum { HORIZON = 1000 };

typedef struct {
    StepScale scale;
    Run *run;
    double curvature;
    double *x, *z;
    double *u, *term_duals, *g, *work;
    Average mean_x, mean_u, mean_term_duals;
} Subgradient;

static void *subgradient_start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    Arena *arena = run->arena;
    int64_t term_size = problem->regulariser.term_size;
    /* A nonsmooth loss has bounded subgradients and cannot diverge, so the largest column norm
     * can stand in for the largest eigenvalue. */
    double curvature, top = vector_max_abs(problem->design.norm2, problem->design.columns);
    if (!schedule_check(run->settings, true, error) ||
        !typical_curvature(problem, &curvature, error) ||
        (loss_is_smooth(problem->loss.kind) && !spectrum_largest(&problem->design, &top, error)))
        return NULL;
    Subgradient draft = {.run = run,
                         .curvature = curvature * top,
                         .x = ALLOC(arena, double, problem->size),
                         .z = ALLOC(arena, double, problem->predictors),
                         .u = ALLOC(arena, double, problem->predictors),
                         .term_duals = ALLOC(arena, double, term_size),
                         .g = ALLOC(arena, double, problem->size),
                         .work = ALLOC(arena, double, max_int(problem->size, problem->predictors)),
                         .mean_x = average_new(problem->size, arena),
                         .mean_u = average_new(problem->predictors, arena),
                         .mean_term_duals = average_new(term_size, arena)};
    return KEEP(arena, draft, error);
}

static bool subgradient_begin(void *state, Error *error)
{
    (void)error;
    Subgradient *s = state;
    Run *run = s->run;
    const Separable *h = &run->problem->regulariser.separable;
    double curvature = s->curvature + h->l2 * vector_max_abs(h->factor, h->columns);
    s->scale.safe = 1 / curvature;
    if (run->settings->schedule == SCHEDULE_CONSTANT && !loss_is_smooth(run->problem->loss.kind))
        curvature *= sqrt(HORIZON);
    s->scale.c = schedule_scale(run->settings, curvature);
    vector_copy(s->x, run->x, run->problem->size);
    problem_predict(run->problem, s->x, s->z);
    s->mean_x.total = s->mean_u.total = s->mean_term_duals.total = 0;
    run->candidate.z = s->z;
    return true;
}

static void find_subgradient(Subgradient *s)
{
    const Problem *problem = s->run->problem;
    loss_derivative(&problem->loss, s->z, s->u);
    problem_gradient(problem, s->u, s->work, s->g);
    regulariser_subgradient(&problem->regulariser, s->x, s->work, s->term_duals);
    vector_add_scaled(s->g, 1, s->work, problem->size);
}

/* Polyak's step needs no scale and is the fastest, so it is the default unless a scale is given. */
static bool uses_polyak(const Settings *settings)
{
    return settings->schedule == SCHEDULE_POLYAK ||
           (settings->schedule == SCHEDULE_DEFAULT && settings->step_rule == STEP_AUTO);
}

static double choose_step(Subgradient *s)
{
    const Run *run = s->run;
    if (!uses_polyak(run->settings))
        return schedule_step(run, s->scale.c);
    double excess = problem_objective(run->problem, s->x, s->z) - run->dual;
    double length2 = vector_dot(s->g, s->g, run->problem->size);
    s->scale.c = length2 > 0 ? max_real(excess, 0) / length2 : 0;
    /* An averaged anchor proves little until x settles, so it cannot shorten the step. */
    if (loss_couples_rows(run->problem->loss.kind))
        s->scale.c = min_real(s->scale.c, s->scale.safe);
    return s->scale.c;
}

static bool subgradient_step(void *state, Error *error)
{
    (void)error;
    Subgradient *s = state;
    Run *run = s->run;
    const Problem *problem = run->problem;
    find_subgradient(s);
    run->step = choose_step(s);
    bool anchored = loss_couples_rows(problem->loss.kind);
    average_add(&s->mean_u, anchored ? s->z : s->u, run);
    vector_add_scaled(s->x, -run->step, s->g, problem->size);
    regulariser_project(&problem->regulariser, s->x);
    problem_predict(problem, s->x, s->z);

    average_add(&s->mean_term_duals, s->term_duals, run);
    run->candidate = (DualCandidate){.u = anchored ? NULL : s->mean_u.mean,
                                     .anchor = anchored ? s->mean_u.mean : NULL,
                                     .term_duals = s->mean_term_duals.mean};
    if (run->settings->iterate == ITERATE_AVERAGE) {
        average_add(&s->mean_x, s->x, run);
        vector_copy(run->x, s->mean_x.mean, problem->size);
        regulariser_project(&problem->regulariser, run->x);
    } else {
        vector_copy(run->x, s->x, problem->size);
        run->candidate.z = s->z;
    }
    return true;
}

const Method subgradient_method = {
    .name = "subgradient",
    .takes = TAKES_STEP | TAKES_SCHEDULE | TAKES_ITERATE,
    .max_iterations = 1000000,
    .objection = convex_objection,
    .start = subgradient_start,
    .begin = subgradient_begin,
    .step = subgradient_step,
    .explain_divergence = schedule_explain_divergence,
};
