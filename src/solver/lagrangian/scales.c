/* The choice of each sigma_i and of the metric M. It is invariant under changes of units. */
#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/lagrangian/residuals.h"
#include "solver/lagrangian/state.h"

/* A larger sigma takes fewer iterations, each of more Newton steps, and rounds more coarsely. */
static const double FIRST_SIGMA = 1;

/* Along a path with a smooth loss and no terms, the last multipliers are so near that one iteration
 * at these values is enough. Set on sum-to-zero paths, wide and tall. */
static const double PATH_SIGMA = 100, PATH_PROXIMAL_STEP = 1e4;

/* Where the columns' lengths differ vastly, no one balance serves every problem, so each restart
 * takes the next. The first is the usual one. The second frees long columns along which the loss is
 * flat, as it is when all classes move together. The third frees short columns that a term ties to
 * long ones. The last has a small M from the start. */
static const Balance BALANCES[] = {
    {.sigma = 10, .proximal_step = 10, .most_loss = INFINITY, .metric_share = 1e-4},
    {.sigma = 10, .proximal_step = 10, .most_loss = 1e4, .metric_share = 1e-4},
    {.sigma = 10,
     .proximal_step = 10,
     .most_loss = INFINITY,
     .metric_share = 1e-10,
     .typical_column = true},
    {.sigma = 1e-4, .proximal_step = 1e8, .most_loss = INFINITY, .metric_share = 1e-4},
};

/* M's first share of a column's curvature. Less gives longer steps, and worse conditioning. */
static const double METRIC_SHARE = 1e-2;

/* Curvatures inferred from a dual ball's or a constraint's radius assume a solution of that size.
 * Most are smaller, and this factor corrects for it. */
static const double RADIUS_MARGIN = 1e4;

/* The growth of sigma and proximal_step after an iteration of at most so many Newton steps. */
static const struct {
    int steps;
    double growth;
} GROWTH[] = {{6, 8}, {24, 2}};

/* The same where iterations are easy, and yet gain nothing. */
static const double LEAP = 100;
enum { EASY_STEPS = 2 };

/* The cap on sigma proximal_step, which is about the Hessian's condition number. */
static const double MOST_CONDITION = 1e13;

/* The centre's or the multipliers' step limits progress if it exceeds the other by this factor. */
static const double DOMINANT = 30;

/* Below this share of its greatest curvature, a loss such as Huber's is as good as kinked. */
static const double NEARLY_KINKED = 0.01;

/* A residual beyond this many times the bulk's is an outlier. Under a loss of bounded slope its
 * size has no effect on the solution, so it should have none on the scales. */
static const double BULK = 0.9, OUTLYING = 100;

/* The loss at z, with each residual cut to s->most_residual. z may be loss.trial, which it uses. */
static double winsorised_loss(Lagrangian *s, const double *z)
{
    const Loss *loss = &s->problem->loss;
    if (isinf(s->most_residual))
        return loss_value(loss, z);
    for (int64_t i = 0; i < loss->rows; i++)
        s->loss.trial[i] =
            clamp(z[i], loss->y[i] - s->most_residual, loss->y[i] + s->most_residual);
    return loss_value(loss, s->loss.trial);
}

static void count_outliers_in_full(Lagrangian *s)
{
    s->most_residual = INFINITY;
    s->null_size = s->problem->null_objective;
}

/* Outliers are judged at the null model, and matter only if they make up most of its loss. */
void scales_find_outliers(Lagrangian *s)
{
    const Problem *problem = s->problem;
    const Design *design = &problem->design;
    count_outliers_in_full(s);
    if (problem->loss.kind->targets != TARGETS_REAL || problem->loss.kind->quadratic)
        return;
    double *z = s->loss.trial;
    vector_fill(z,
                design->intercept ? *problem->null_intercept / design->scale[design->features] : 0,
                design->rows);
    if (problem->offset)
        vector_add_scaled(z, 1, problem->offset, design->rows);
    s->most_residual = OUTLYING * residual_quantile(&problem->loss, z, BULK);
    s->null_size = winsorised_loss(s, z);
    if (!(0 < s->null_size && s->null_size < problem->null_objective / 2))
        count_outliers_in_full(s);
}

static void take_balance(Lagrangian *s, const Balance *balance)
{
    const Regulariser *g = &s->problem->regulariser;
    linear_part_begin(s);
    s->balance = balance;
    s->sigma = balance->sigma;
    s->proximal_step = balance->proximal_step;
    for (int t = 0; t < g->term_count; t++)
        s->first_value[t] = g->terms[t].weight * term_norm(&g->terms[t], s->run->x);
}

void scales_begin(Lagrangian *s)
{
    bool cold = !s->balance;
    take_balance(s, BALANCES);
    if (cold)
        s->sigma = s->proximal_step = FIRST_SIGMA;
    const Problem *problem = s->problem;
    if (!cold && s->run->warm && loss_is_smooth(problem->loss.kind) &&
        problem->regulariser.term_count == 0) {
        s->sigma = PATH_SIGMA;
        s->proximal_step = PATH_PROXIMAL_STEP;
    }
}

void scales_restart(Lagrangian *s)
{
    count_outliers_in_full(s); /* they may be what the model should fit */
    take_balance(s, &BALANCES[(s->balance - BALANCES + 1) % COUNT_OF(BALANCES)]);
}

/* The loss's typical curvature: that of a parabola with its slope and its height above 0. */
static double loss_unit(Lagrangian *s, double objective)
{
    const Loss *loss = &s->problem->loss;
    double *u = s->loss.next, *weighted = s->row_weight;
    double height = loss_is_smooth(loss->kind) ? winsorised_loss(s, s->loss.at) : objective;
    if (loss_is_smooth(loss->kind))
        loss_derivative(loss, s->loss.at, u);
    else
        vector_combine(u, 0.5, s->domain.upper, -0.5, s->domain.lower, s->loss.size);
    loss_weigh(loss, u, weighted);
    double unit = ranks_sum(vector_dot(u, weighted, s->loss.size)) / (2 * height);
    return unit > 0 && isfinite(unit) ? unit : 1;
}

/* A term's sigma matches the loss's curvature, but is capped so that its threshold weight / sigma
 * stays visible beside D x, whose size the objective bounds. If the term is much of the objective,
 * that threshold is at most about |D x|. Returns the curvature that the terms give a column. */
static double scale_terms(Lagrangian *s, double kappa, double objective)
{
    const Design *design = &s->problem->design;
    const Regulariser *g = &s->problem->regulariser;
    double sum = 0,
           mean = s->balance->typical_column
                      ? kappa * vector_geometric_mean(design->norm2, NULL, design->features)
                      : kappa * vector_sum(design->norm2, design->features) / design->features;
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double unit = RADIUS_MARGIN * square(term->weight) * (double)term->size / objective;
        if (mean > 0)
            unit = min_real(unit, mean / term->map_norm2);
        unit = max_real(unit,
                        square(term->weight / objective) * min_real(s->first_value[t], objective));
        s->term_sigma[t] = s->sigma * (unit > 0 ? unit : 1);
        sum += unit * term->map_norm2;
    }
    return sum;
}

/* About the objective. A penalty's rounding can be vast, so it is capped at the best so far. */
static double objective_size(Lagrangian *s)
{
    const Problem *problem = s->problem;
    double penalty =
        min_real(regulariser_value(&problem->regulariser, s->run->x), s->least_objective);
    double size = max_real(s->null_size, winsorised_loss(s, s->loss.at) + penalty);
    return size > 0 && isfinite(size) ? size : 1;
}

void scales_set(Lagrangian *s)
{
    const Design *design = &s->problem->design;
    double objective = objective_size(s);
    double kappa = loss_unit(s, objective), from_terms = scale_terms(s, kappa, objective);
    double radius = s->base.constraints.radius;
    const LossKind *kind = s->problem->loss.kind;
    s->loss_sigma = s->sigma * kappa;
    s->loss_enveloped = !loss_is_smooth(kind) ||
                        (!kind->unattained && kappa < NEARLY_KINKED * kind->curvature_bound);
    for (int32_t j = 0; j < design->columns; j++) {
        double from_constraints =
            objective / square(radius * design->scale[j]) / sqrt(RADIUS_MARGIN);
        double others = j < design->features ? from_terms + from_constraints : 0;
        const Polyhedron *linear = s->problem->regulariser.linear;
        double from_loss =
            kappa * (polyhedron_involves(linear, j) ? linear->norm2 : design->norm2)[j];
        if (others > 0)
            from_loss = min_real(from_loss, s->balance->most_loss * others);
        s->unit[j] = from_loss + others;
        s->metric_unit[j] = from_loss + s->balance->metric_share * others;
        if (!(s->unit[j] > 0))
            s->unit[j] = s->metric_unit[j] = kappa;
    }
}

void scales_load(Lagrangian *s)
{
    for (int32_t i = 0; i < s->count; i++) {
        s->steps[i] = 1 / (s->sigma * s->unit[s->columns[i]]);
        s->proximal[i] = METRIC_SHARE * s->metric_unit[s->columns[i]] / s->proximal_step;
    }
    linear_part_scale(s);
}

/* Raises proximal_step, and sigma too unless the centre's step dominates. At the cap on their
 * product, the one that does not limit progress is lowered. */
void scales_adapt(Lagrangian *s, Distance distance, int steps)
{
    double growth = 1;
    for (int i = COUNT_OF(GROWTH) - 1; i >= 0 && steps <= GROWTH[i].steps; i--)
        growth = GROWTH[i].growth;
    if (steps <= EASY_STEPS && s->run->stall.idle > 1)
        growth = LEAP;
    bool by_centre = distance.centre > DOMINANT * distance.multipliers;
    bool by_multipliers = distance.multipliers > DOMINANT * distance.centre;
    s->proximal_step *= growth;
    s->sigma *= by_centre ? 1 : growth;
    double excess = max_real(s->proximal_step * s->sigma / MOST_CONDITION, 1);
    s->proximal_step /= by_centre ? 1 : by_multipliers ? excess : sqrt(excess);
    s->sigma /= by_multipliers ? 1 : by_centre ? excess : sqrt(excess);
}
