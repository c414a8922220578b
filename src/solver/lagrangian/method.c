/* The outer iteration, and the scales of the envelopes. */
#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* Sharper envelopes take fewer iterations, each of more Newton steps, and round more coarsely. */
static const double FIRST_SHARPNESS = 1;
static const double WARM_SHARPNESS = 10;
static const double BASE_SHARPNESS = 1;
static const double MOST_SPREAD = 1e13;
static const double DOMINANT = 30;
static const double CONVERGED = 1e-2;
static const double LEAP = 100;
static const double FAST_GROWTH = 8;
static const double SLOW_GROWTH = 2;
enum { FEW_STEPS = 6, MANY_STEPS = 25 };

/* The anchor's metric is this share of a column's curvature, over the sharpness. */
static const double ANCHOR_SHARE = 1e-2;

/* A penalty or set is seldom felt across its whole reach, so curvatures inferred from that reach
 * are raised or lowered by this factor. */
static const double REACH_MARGIN = 1e4;

/* The method has stalled when the gap has not fallen by a tenth in this many iterations. */
enum { MOST_IDLE = 30 };
static const double STEEP = 1e3;
static const double PROGRESS = 0.9;

static Part new_part(int64_t size, Arena *arena)
{
    return (Part){size,
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size),
                  ALLOC(arena, double, size)};
}

static void *start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    Arena *arena = run->arena;
    Lagrangian *s = ALLOC(arena, Lagrangian, 1);
    if (!arena_ok(arena, error))
        return NULL;
    *s = (Lagrangian){.run = run,
                      .problem = problem,
                      .normal = normal_new(problem, arena, error),
                      .working = ALLOC(arena, bool, problem->design.columns),
                      .columns = ALLOC(arena, int32_t, problem->design.columns),
                      .base = problem->regulariser,
                      .loss = new_part(problem->predictors, arena),
                      .coefficients = new_part(problem->size, arena),
                      .terms = new_part(problem->regulariser.term_size, arena),
                      .row_weight = ALLOC(arena, double, problem->predictors),
                      .term_weight = ALLOC(arena, double, problem->regulariser.term_size)};
    Separable *h = &s->base.separable;
    double **vectors[] = {
        &s->x,          &s->base_multiplier, &s->loss_gradient, &s->spread,   &s->gathered,
        &s->scale,      &s->anchor,          &s->gradient,      &s->nearest,  &s->unit,
        &s->light,      &s->steps,           &s->proximal,      &s->diagonal, &s->normals[0],
        &s->normals[1], &h->factor,          &h->lower,         &h->upper};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ALLOC(arena, double, problem->size);
    s->base.coordinates.scale = s->scale;
    s->base.equal_factors = s->base.equal_limits = s->base.sign_limits = false;
    return arena_ok(arena, error) && dual_domain_init(&s->domain, &problem->loss, arena, error)
               ? s
               : NULL;
}

/* The loss's typical curvature: that of a parabola with its slope and its height above 0. */
static double loss_unit(Lagrangian *s, double objective)
{
    const Loss *loss = &s->problem->loss;
    double *u = s->loss.next, *weighted = s->row_weight;
    double height = loss_is_smooth(loss->kind) ? loss_value(loss, s->loss.at) : objective;
    if (loss_is_smooth(loss->kind))
        loss_derivative(loss, s->loss.at, u);
    else
        vector_combine(u, 0.5, s->domain.upper, -0.5, s->domain.lower, s->loss.size);
    loss_weigh(loss, u, weighted);
    double unit = ranks_sum(vector_dot(u, weighted, s->loss.size)) / (2 * height);
    return unit > 0 && isfinite(unit) ? unit : 1;
}

/* A term must bend as much as the loss, but not so that its threshold vanishes beside D x, whose
 * size the objective bounds. Returns the curvature that the terms give a column. */
static double scale_terms(Lagrangian *s, double kappa, double objective)
{
    const Design *design = &s->problem->design;
    const Regulariser *g = &s->problem->regulariser;
    double mean = kappa * vector_sum(design->norm2, design->features) / design->features, sum = 0;
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double unit = REACH_MARGIN * square(term->weight) * (double)term->size / objective;
        if (mean > 0)
            unit = smaller(unit, mean / term->map_norm2);
        unit =
            larger(unit, square(term->weight / objective) * smaller(s->first_value[t], objective));
        s->term_sigma[t] = s->sharpness * (unit > 0 ? unit : 1);
        sum += unit * term->map_norm2;
    }
    return sum;
}

/* Sets every envelope's sigma and the anchor's metric, in a way that no change of units affects. */
static void set_scales(Lagrangian *s)
{
    const Design *design = &s->problem->design;
    const Sets *sets = &s->base.sets;
    double objective = larger(
        s->problem->null_objective,
        loss_value(&s->problem->loss, s->loss.at) +
            smaller(regulariser_value(&s->problem->regulariser, s->run->x), s->least_objective));
    objective = objective > 0 && isfinite(objective) ? objective : 1;
    double kappa = loss_unit(s, objective), from_terms = scale_terms(s, kappa, objective);
    double radius = sets->simplex ? 1 : smaller(sets->l1_ball, sets->l2_ball);
    s->loss_sigma = s->sharpness * kappa;
    for (int32_t j = 0; j < design->columns; j++) {
        double from_sets = objective / square(radius * design->scale[j]) / sqrt(REACH_MARGIN);
        double others = j < design->features ? from_terms + from_sets : 0;
        s->unit[j] = kappa * design->norm2[j] + others;
        s->light[j] = kappa * design->norm2[j] + others / REACH_MARGIN;
        if (!(s->unit[j] > 0))
            s->unit[j] = s->light[j] = kappa;
    }
}

static void scale_working_set(Lagrangian *s)
{
    for (int32_t i = 0; i < s->count; i++) {
        s->steps[i] = 1 / (BASE_SHARPNESS * s->sharpness * s->unit[s->columns[i]]);
        s->proximal[i] = ANCHOR_SHARE * s->light[s->columns[i]] / s->lightness;
    }
}

static void publish_duals(Lagrangian *s)
{
    problem_correlate(s->problem, s->loss.multiplier, s->row_weight, s->loss_gradient);
    s->run->evidence = (Evidence){.x = s->run->x,
                                  .u = s->loss.multiplier,
                                  .gradient = s->loss_gradient,
                                  .term_duals = s->terms.multiplier};
}

/* On an exponential's flank Newton's steps are short. But x need not be feasible, so it can start
 * from the null model instead. The working set still holds a feasible point. */
static void retreat(Lagrangian *s)
{
    const Problem *problem = s->problem;
    int64_t coefficients = (int64_t)problem->design.features * problem->outputs;
    vector_fill(s->x, 0, coefficients);
    vector_copy(s->x + coefficients, problem->null_intercept, problem->size - coefficients);
    problem_predict(problem, s->x, s->loss.at);
}

/* The multipliers of the last lambda stay. */
static bool begin(void *state, Error *error)
{
    (void)error;
    Lagrangian *s = state;
    const Problem *problem = s->problem;
    vector_copy(s->x, s->run->x, problem->size);
    problem_predict(problem, s->x, s->loss.at);
    if (isinf(problem->loss.kind->curvature_bound) && loss_is_smooth(problem->loss.kind) &&
        !(loss_value(&problem->loss, s->loss.at) <= STEEP * problem->null_objective))
        retreat(s);
    if (loss_is_smooth(problem->loss.kind) || s->sharpness == 0)
        loss_derivative(&problem->loss, s->loss.at, s->loss.multiplier);
    dual_domain_clip(&s->domain, s->loss.multiplier, s->loss.multiplier);
    publish_duals(s);
    working_set_begin(s);
    s->sharpness = s->sharpness == 0 ? FIRST_SHARPNESS : WARM_SHARPNESS;
    s->lightness = s->sharpness;
    const Regulariser *g = &problem->regulariser;
    for (int t = 0; t < g->term_count; t++)
        s->first_value[t] = g->terms[t].weight * term_norm(&g->terms[t], s->run->x);
    s->least_gap = s->least_objective = INFINITY;
    s->idle = s->rounds = s->waiting = 0;
    return true;
}

static void note_progress(Lagrangian *s)
{
    s->least_objective = smaller(s->least_objective, s->run->objective);
    double gap = s->least_objective - s->run->dual;
    s->idle = gap < PROGRESS * s->least_gap || s->waiting > 0 ? 0 : s->idle + 1;
    if (s->idle == 0)
        s->least_gap = smaller(s->least_gap, gap);
    s->run->stalled = s->idle >= MOST_IDLE;
}

/* Loosens whichever of the anchor and the envelopes holds progress back. Their curvatures must
 * share one Hessian, so beyond a certain spread the other gives way. */
static void adapt(Lagrangian *s, Distance distance, int steps)
{
    double growth = steps <= FEW_STEPS ? FAST_GROWTH : SLOW_GROWTH;
    if (steps <= 2 && s->idle > 1)
        growth = LEAP;
    bool by_anchor = distance.anchor > DOMINANT * distance.multipliers;
    bool by_multipliers = distance.multipliers > DOMINANT * distance.anchor;
    s->lightness *= growth;
    s->sharpness *= by_anchor ? 1 : growth;
    double excess = larger(s->lightness * s->sharpness / MOST_SPREAD, 1);
    s->lightness /= by_anchor ? 1 : by_multipliers ? excess : sqrt(excess);
    s->sharpness /= by_multipliers ? 1 : by_anchor ? excess : sqrt(excess);
}

static bool step(void *state, Error *error)
{
    Lagrangian *s = state;
    int steps;
    note_progress(s);
    if (s->rounds == 0) {
        set_scales(s);
        if (!working_set_renew(s, error))
            return false;
    }
    set_scales(s);
    working_set_load(s);
    scale_working_set(s);
    if (!newton_minimise(s, &steps, error))
        return false;
    working_set_store(s);
    Distance distance = envelopes_distance(s);
    vector_copy(s->loss.multiplier, s->loss.next, s->loss.size);
    vector_copy(s->terms.multiplier, s->terms.next, s->terms.size);
    answer_publish(s);
    publish_duals(s);
    if (!working_set_renew(s, error))
        return false;
    if (s->waiting == 0 && distance.anchor + distance.multipliers <= CONVERGED * s->run->wanted_gap)
        s->run->evidence.converged = &s->sets;
    s->rounds++;
    s->run->step = s->sharpness;
    if (s->waiting == 0 && steps < MANY_STEPS)
        adapt(s, distance, steps);
    return true;
}

static const char *objection(const Problem *problem)
{
    return problem_is_convex(problem) ? NULL : "a penalty that is not convex";
}

const Method lagrangian_method = {.name = "auto",
                                  .max_iterations = 1000,
                                  .objection = objection,
                                  .start = start,
                                  .begin = begin,
                                  .step = step};
