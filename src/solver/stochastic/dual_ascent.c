/* Dual coordinate ascent with shrinking, for the support vector machine (Hsieh, Chang, Lin, Keerthi
 * and Sundararajan, 2008, A dual coordinate descent method for large-scale linear SVM). Row i has a
 * variable alpha_i in [0, 1], with u_i = -y_i alpha_i, and these determine the coefficients:
 *
 *     alpha_i <- clamp(alpha_i + (1 - y_i z_i) / curvature_i, 0, 1),
 *     p_j = sum_i v_i y_i alpha_i A_ij / (l2 factor_j),
 *     x_j = soft_threshold(p_j, l1 / l2), clamped to its bounds.
 *
 * An intercept adds the constraint imbalance = sum_i v_i y_i alpha_i = 0. The method of multipliers
 * enforces it: the intercept is b + rho imbalance, and b takes that value after each pass. */
#include <string.h>

#include "base/random.h"
#include "linalg/vector.h"
#include "solver/stochastic/sampling.h"

/* rho, relative to a typical row's curvature on the active features, which are taken to have at
 * least the given share of it. A larger rho moves the intercept faster, and each alpha slower. */
static const double RELATIVE_RHO = 0.05, MIN_ACTIVE_SHARE = 0.1;

/* Visits to each row, on average, in a step. More spend less on gaps, and stop later. */
static const int64_t VISITS = 5;

/* Nearly equal rows converge far more slowly than the rest. So a row is also shrunk once its
 * gradient's decaying maximum is below this share of the largest gradient in the last full pass. */
static const double DECAY = 0.7, NEGLIGIBLE = 0.005;

/* The augmented Lagrangian method costs about this many steps, and this many more for each feature.
 * Handing over to it after that many at most doubles the time on an ill-conditioned problem. */
static const double NEWTON_STEPS = 10, NEWTON_STEPS_PER_FEATURE = 0.15;

/* A row's numbers, kept together for the cache. */
typedef struct {
    double alpha, y, v;
    double curvature; /* sum_j A_ij^2 / factor_j */
    double recent_gradient;
} Variable;

typedef struct {
    Run *run;
    const Separable *h;
    Rows rows;
    Random random;
    Variable *variables;
    int32_t *order, active; /* the rows not shrunk away come first */
    double *p, *inverse_factor, *u;
    double intercept, imbalance, threshold;
    double rho, full_rho;    /* the second: if all features were active */
    bool plain;              /* x = p, and every factor is 1 */
    Interval gradient_range; /* the last pass's projected gradients lay in here */
    double negligible;
} DualAscent;

/* False where the coefficient is fixed, or its column is empty. */
static bool needs_ridge(const Problem *problem, int32_t j)
{
    const Separable *h = &problem->regulariser.separable;
    double lower = separable_lower(h, j), upper = separable_upper(h, j);
    return problem->design.norm2[j] > 0 && lower < upper;
}

static const char *objection(const Problem *problem)
{
    Regulariser at_one = problem->regulariser;
    regulariser_set_lambda(&at_one, 1);
    if (strcmp(problem->loss.kind->name, "hinge") != 0)
        return "a loss other than hinge";
    if (!regulariser_is_separable(&at_one) || at_one.separable.l2 == 0)
        return "a penalty other than ridge and the elastic net";
    for (int32_t j = 0; j < problem->design.features; j++)
        if (at_one.separable.factor[j] == 0 && needs_ridge(problem, j))
            return "unpenalised features";
    return sampling_objection(problem);
}

static void init_variables(DualAscent *s)
{
    const Problem *problem = s->run->problem;
    const double *factor = problem->regulariser.separable.factor;
    for (int32_t j = 0; j < problem->design.features; j++)
        s->inverse_factor[j] = factor[j] > 0 ? 1 / factor[j] : 0;
    for (int32_t i = 0; i < problem->design.rows; i++) {
        Column row = rows_at(&s->rows, i);
        double curvature = 0;
        if (problem->regulariser.equal_factors && row.count > 0)
            curvature = s->rows.norm2[i] * s->inverse_factor[0];
        else
            for (int32_t e = 0; e < row.count; e++)
                curvature += square(row_value(row, e)) * s->inverse_factor[column_row(row, e)];
        s->variables[i] = (Variable){0, problem->loss.y[i], problem->loss.v[i], curvature, 0};
        s->order[i] = i;
    }
}

static void *dual_ascent_start(Run *run, Error *error)
{
    const Design *design = &run->problem->design;
    Arena *arena = run->arena;
    DualAscent draft = {.run = run,
                        .h = &run->problem->regulariser.separable,
                        .variables = ALLOC(arena, Variable, design->rows),
                        .order = ALLOC(arena, int32_t, design->rows),
                        .p = ALLOC(arena, double, design->features),
                        .inverse_factor = ALLOC(arena, double, design->features),
                        .u = ALLOC(arena, double, design->rows)};
    DualAscent *s = KEEP(arena, draft, error);
    if (!s || !rows_init(&s->rows, design, design->features, arena, error))
        return NULL;
    init_variables(s);
    return s;
}

static double coefficient(const DualAscent *s, int32_t j)
{
    return clamp(soft_threshold(s->p[j], s->threshold), separable_lower(s->h, j),
                 separable_upper(s->h, j));
}

static double predictor(const DualAscent *s, int32_t i)
{
    const double *offset = s->run->problem->offset;
    double z = s->intercept + s->rho * s->imbalance + (offset ? offset[i] : 0);
    Column row = rows_at(&s->rows, i);
    if (s->plain)
        row_add_times(row, s->p, 1, &z);
    else
        for (int32_t e = 0; e < row.count; e++)
            z += row_value(row, e) * coefficient(s, column_row(row, e));
    return z;
}

/* Updates p and the imbalance for a change of alpha_i. */
static void propagate(DualAscent *s, int32_t i, double change)
{
    double weighted_change = s->variables[i].v * s->variables[i].y * change,
           amount = weighted_change / s->h->l2;
    Column row = rows_at(&s->rows, i);
    s->imbalance += weighted_change;
    if (s->plain)
        row_add_transpose_times(row, 1, &amount, 1, s->p);
    else
        for (int32_t e = 0; e < row.count; e++)
            s->p[column_row(row, e)] +=
                amount * row_value(row, e) * s->inverse_factor[column_row(row, e)];
}

/* Only the features beyond the threshold respond to a move of alpha, so only they add curvature.
 * Returns their share of it. */
static double active_share(const DualAscent *s)
{
    const Design *design = &s->run->problem->design;
    double active = 0, all = 0;
    for (int32_t j = 0; j < design->features; j++) {
        double curvature = design->norm2[j] * s->inverse_factor[j];
        active += fabs(s->p[j]) >= s->threshold ? curvature : 0;
        all += curvature;
    }
    return active > MIN_ACTIVE_SHARE * all ? active / all : MIN_ACTIVE_SHARE;
}

/* The alphas carry over from the last lambda. Without a ridge, another method must take over. */
static bool dual_ascent_begin(void *state, Error *error)
{
    (void)error;
    DualAscent *s = state;
    const Problem *problem = s->run->problem;
    const Separable *h = s->h;
    s->run->stalled = h->l2 == 0;
    if (s->run->stalled)
        return true;
    s->threshold = h->l1 / h->l2;
    s->plain = h->l1 == 0 && !h->lower && problem->regulariser.equal_factors && h->factor[0] == 1;
    s->gradient_range = (Interval){-INFINITY, INFINITY};
    s->imbalance = 0;
    vector_fill(s->p, 0, problem->design.features);
    double mean_curvature = 0;
    for (int32_t i = 0; i < problem->design.rows; i++) {
        mean_curvature += s->variables[i].v * s->variables[i].curvature;
        if (s->variables[i].alpha > 0)
            propagate(s, i, s->variables[i].alpha);
    }
    s->full_rho = problem->design.intercept ? RELATIVE_RHO * mean_curvature / h->l2 : 0;
    return true;
}

/* The row's curvature, counting only the features that are beyond the threshold before
 * or after a move of alpha_i. That bounds it all the way between. */
static double curvature_along(const DualAscent *s, int32_t i, double change)
{
    double amount = s->variables[i].v * s->variables[i].y * change / s->h->l2, sum = 0;
    Column row = rows_at(&s->rows, i);
    for (int32_t e = 0; e < row.count; e++) {
        int32_t j = column_row(row, e);
        double rate = row_value(row, e) * s->inverse_factor[j];
        if (max_real(fabs(s->p[j]), fabs(s->p[j] + amount * rate)) > s->threshold)
            sum += row_value(row, e) * rate;
    }
    return sum;
}

static double newton_alpha(const DualAscent *s, const Variable *row, double gradient,
                           double curvature)
{
    return clamp(row->alpha + gradient / (row->v * (curvature / s->h->l2 + s->rho)), 0, 1);
}

static double better_alpha(const DualAscent *s, int32_t i, double gradient)
{
    const Variable *row = &s->variables[i];
    if (s->threshold == 0)
        return newton_alpha(s, row, gradient, row->curvature);
    double furthest = newton_alpha(s, row, gradient, curvature_along(s, i, 0));
    return newton_alpha(s, row, gradient, curvature_along(s, i, furthest - row->alpha));
}

/* Improves alpha_i, and widens `seen` to its projected gradient. False if the row is to be shrunk:
 * alpha_i is at a bound, with an outward gradient beyond the range of the last pass. */
static bool visit(DualAscent *s, int32_t i, Interval *seen)
{
    Variable *row = &s->variables[i];
    double gradient = 1 - row->y * predictor(s, i);
    if (row->v == 0 || (row->alpha == 0 && gradient < s->gradient_range.lower) ||
        (row->alpha == 1 && gradient > s->gradient_range.upper))
        return false;
    row->recent_gradient *= DECAY;
    if (gradient != 0 && row->alpha != (gradient > 0)) {
        double alpha = better_alpha(s, i, gradient);
        propagate(s, i, alpha - row->alpha);
        row->alpha = alpha;
        row->recent_gradient = max_real(row->recent_gradient, fabs(gradient));
        *seen = (Interval){min_real(seen->lower, gradient), max_real(seen->upper, gradient)};
    }
    return row->recent_gradient >= s->negligible;
}

/* Returns the largest magnitude of a projected gradient. */
static double pass(DualAscent *s)
{
    enum { AHEAD = 6 };
    Interval seen = {0, 0};
    int32_t kept = 0;
    random_shuffle(&s->random, s->order, s->active);
    for (int32_t position = 0; position < s->active; position++) {
        rows_prefetch(&s->rows, s->order, position, s->active, s->p, sizeof *s->p);
        __builtin_prefetch(&s->variables[s->order[min_int(position + AHEAD, s->active - 1)]]);
        int32_t i = s->order[position];
        if (visit(s, i, &seen)) {
            s->order[position] = s->order[kept];
            s->order[kept++] = i;
        }
    }
    s->active = kept;
    s->gradient_range =
        (Interval){seen.lower < 0 ? seen.lower : -INFINITY, seen.upper > 0 ? seen.upper : INFINITY};
    s->intercept += s->rho * s->imbalance;
    return max_real(-seen.lower, seen.upper);
}

static void publish(DualAscent *s)
{
    const Design *design = &s->run->problem->design;
    double *x = s->run->x;
    for (int32_t j = 0; j < design->features; j++)
        x[j] = coefficient(s, j);
    if (design->intercept)
        x[design->features] = design->scale[design->features] *
                              (s->intercept + vector_dot(s->rows.shift, x, design->features));
    for (int32_t i = 0; i < design->rows; i++)
        s->u[i] = -s->variables[i].y * s->variables[i].alpha;
    s->run->candidate.u = s->u;
}

/* One pass over all rows, and then passes over those that were not shrunk. */
static bool dual_ascent_step(void *state, Error *error)
{
    (void)error;
    DualAscent *s = state;
    int32_t rows = s->run->problem->design.rows;
    s->rho = s->full_rho * active_share(s);
    s->active = rows;
    s->negligible = 0;
    s->negligible = NEGLIGIBLE * pass(s);
    for (int64_t visits = rows; s->active > 0 && visits < VISITS * rows;) {
        visits += s->active;
        pass(s);
    }
    publish(s);
    double budget = NEWTON_STEPS + NEWTON_STEPS_PER_FEATURE * s->run->problem->design.features;
    s->run->stalled = (double)s->run->iteration >= budget;
    return true;
}

const Method dual_ascent_method = {
    .name = "dual-ascent",
    .max_iterations = 1000,
    .objection = objection,
    .start = dual_ascent_start,
    .begin = dual_ascent_begin,
    .step = dual_ascent_step,
};
