/* The proximal method of multipliers, for any convex problem. Each non-smooth part f_i(B_i x) (a
 * loss with a kink, the regulariser's base, each term, the linear constraints) is replaced by its
 * Moreau envelope e_i with parameter 1 / sigma_i. Over a working set of columns, and for a small
 * diagonal M, it repeats
 *
 *     x <- argmin phi(x) = sum_i e_i(B_i x + m_i / sigma_i) + |x - centre|_M^2 / 2,
 *     m_i <- the gradient of e_i there,     centre <- x.
 *
 * Rockafellar, 1976, Augmented Lagrangians and applications of the proximal point algorithm in
 * convex programming. Semismooth Newton steps minimise phi, as in Li, Sun and Toh, 2018, A highly
 * efficient semismooth Newton augmented Lagrangian method for solving Lasso problems. */
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* The multipliers count as converged, which prompts a costly repair of the dual point, when the
 * squared step is this share of the wanted gap. */
static const double CONVERGED = 1e-2;

/* Idle iterations (solver/stall.h) between restarts of its parameters. */
enum { IDLE_TO_RESTART = 12 };

/* Without a null objective to measure it by, the gap could fall until squares underflow. */
static const double VANISHING = 1e-100;

/* From this many times the null objective on, a warm start on an exponential loss is given up. */
static const double FAR_START = 1e3;

static Part new_part(int64_t size, Arena *arena)
{
    return (Part){size,
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size)};
}

Lagrangian *iteration_new(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    Arena *arena = run->arena;
    Lagrangian *s = ALLOC(arena, Lagrangian, 1);
    if (!arena_ok(arena, error))
        return NULL;
    *s = (Lagrangian){.run = run,
                      .problem = problem,
                      .normal = {.problem = problem, .arena = arena},
                      .working = ALLOC(arena, bool, problem->design.columns),
                      .columns = ALLOC(arena, int32_t, problem->design.columns),
                      .base = problem->regulariser,
                      .loss = new_part(problem->predictors, arena),
                      .coefficients = new_part(problem->size, arena),
                      .terms = new_part(regulariser_dual_size(&problem->regulariser), arena),
                      .linear = linear_part_new(problem, arena),
                      .loss_nearest = ALLOC(arena, double, problem->predictors),
                      .row_weight = ALLOC(arena, double, problem->predictors),
                      .term_weight =
                          ALLOC(arena, double, regulariser_dual_size(&problem->regulariser))};
    Separable *h = &s->base.separable;
    double **vectors[] = {
        &s->x,           &s->base_multiplier, &s->loss_gradient, &s->spread,   &s->gathered,
        &s->scale,       &s->centre,          &s->gradient,      &s->nearest,  &s->unit,
        &s->metric_unit, &s->steps,           &s->proximal,      &s->diagonal, &s->normals[0],
        &s->normals[1],  &h->factor,          &h->lower,         &h->upper};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ALLOC(arena, double, problem->size);
    s->base.coordinates.scale = s->scale;
    s->base.linear = NULL;
    s->base.equal_factors = s->base.equal_bounds = s->base.sign_bounds = false;
    return arena_ok(arena, error) && dual_domain_init(&s->domain, &problem->loss, arena, error)
               ? s
               : NULL;
}

static void publish_duals(Lagrangian *s)
{
    problem_gradient(s->problem, s->loss.multiplier, s->row_weight, s->loss_gradient);
    s->run->candidate = (DualCandidate){.x = s->run->x,
                                        .u = s->loss.multiplier,
                                        .anchor = s->loss.at,
                                        .gradient = s->loss_gradient,
                                        .term_duals = s->terms.multiplier};
}

/* Far up an exponential, Newton's steps are short. x need not be feasible, so it restarts from the
 * null model. The working set still contains a feasible point. */
static void start_from_null_model(Lagrangian *s)
{
    problem_null_point(s->problem, s->x);
    problem_predict(s->problem, s->x, s->loss.at);
}

void iteration_begin(Lagrangian *s)
{
    const Problem *problem = s->problem;
    vector_copy(s->x, s->run->x, problem->size);
    problem_predict(problem, s->x, s->loss.at);
    if (isinf(problem->loss.kind->curvature_bound) && loss_is_smooth(problem->loss.kind) &&
        !(loss_value(&problem->loss, s->loss.at) <= FAR_START * problem->null_objective))
        start_from_null_model(s);
    if (loss_is_smooth(problem->loss.kind) || s->sigma == 0)
        loss_derivative(&problem->loss, s->loss.at, s->loss.multiplier);
    dual_domain_clip(&s->domain, s->loss.multiplier, s->loss.multiplier);
    publish_duals(s);
    working_set_begin(s);
    scales_begin(s);
    s->least_objective = INFINITY;
    s->rounds = s->waiting = 0;
}

bool iteration_step(Lagrangian *s, Error *error)
{
    int steps;
    s->least_objective = min_real(s->least_objective, s->run->objective);
    if (s->run->stall.idle > 0 && s->run->stall.idle % IDLE_TO_RESTART == 0)
        scales_restart(s);
    scales_set(s);
    if (s->rounds == 0 && !working_set_renew(s, error))
        return false;
    working_set_load(s);
    scales_load(s);
    if (!newton_minimise(s, &steps, error))
        return false;
    Distance distance = envelopes_distance(s);
    working_set_store(s);
    linear_part_adapt(s);
    vector_copy(s->loss.multiplier, s->loss.next, s->loss.size);
    vector_copy(s->terms.multiplier, s->terms.next, s->terms.size);
    primal_recover(s);
    publish_duals(s);
    s->rounds++;
    if (!working_set_renew(s, error))
        return false;
    s->run->advanced = s->waiting > 0;
    s->run->stalled |=
        s->problem->null_objective == 0 && s->run->objective - s->run->dual < VANISHING;
    if (s->waiting > 0)
        return true;
    if (distance.centre + distance.multipliers <= CONVERGED * s->run->wanted_gap)
        s->run->candidate.converged = &s->multipliers;
    scales_adapt(s, distance, steps);
    return true;
}
