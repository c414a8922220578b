#include "solver/splitting/splitting.h"

#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/method.h"

static const double MIN_FIRST_SHIFT = 0.1; /* of rho / loss_rho */
static const double RHO_RANGE = 1e7;       /* either way, for that ratio and for loss_rho */

/* The factor by which rho may change at once. A small change does not repay a factorisation, and a
 * large one can overshoot. */
static const double MIN_CHANGE = 2, MAX_CHANGE = 10;

/* Changes of rho are this many iterations apart, or this share of those done, so it settles. */
enum { BALANCE_PERIOD = 5 };
static const double BALANCE_SPACING = 0.2;

/* An iterative linear solve reduces its residual by this factor. A smaller one takes more inner
 * iterations and fewer outer ones. */
static const double RESIDUAL_REDUCTION = 0.1;

static bool splits_loss(const Splitting *s)
{
    return !s->run->problem->loss.kind->quadratic;
}

/* Where a term's block begins. */
static int64_t term_begin(const Splitting *s, const Term *term)
{
    return s->run->problem->size + term->offset;
}

static void repeat_for_outputs(const double *each, int64_t count, int32_t outputs, double *out)
{
    for (int64_t i = 0; i < count; i++)
        out[i] = each[i / outputs];
}

static void expand_metric(Splitting *s)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    int32_t k = problem->outputs;
    repeat_for_outputs(s->metric.column, problem->size, k, s->weight);
    for (int t = 0; t < g->term_count; t++)
        repeat_for_outputs(s->metric.row[t], g->terms[t].size, k,
                           s->weight + term_begin(s, &g->terms[t]));
    repeat_for_outputs(problem->design.weight, s->size - s->loss_begin, k,
                       s->weight + s->loss_begin);
}

/* right = A'V (z - offset), over this rank's rows. */
static void correlate_target(Splitting *s, const double *z, double *right)
{
    const Problem *problem = s->run->problem;
    vector_copy(s->u, z, problem->predictors);
    if (problem->offset)
        vector_add_scaled(s->u, -1, problem->offset, problem->predictors);
    Design own_rows = problem->design;
    own_rows.unreduced = true;
    loss_weigh(&problem->loss, s->u, s->u);
    design_transpose_times(&own_rows, s->u, problem->outputs, right);
}

void *splitting_start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    Arena *arena = run->arena;
    int64_t loss_begin = problem->size + problem->regulariser.term_size;
    int64_t size = loss_begin + (problem->loss.kind->quadratic ? 0 : problem->predictors);
    Splitting draft = {.run = run,
                       .size = size,
                       .loss_begin = loss_begin,
                       .image = ALLOC(arena, double, size),
                       .point = ALLOC(arena, double, size),
                       .previous = ALLOC(arena, double, size),
                       .dual = ALLOC(arena, double, size),
                       .weight = ALLOC(arena, double, size),
                       .x = ALLOC(arena, double, problem->size),
                       .right = ALLOC(arena, double, problem->size),
                       .fixed_right = ALLOC(arena, double, problem->size),
                       .steps = ALLOC(arena, double, problem->design.columns),
                       .u = ALLOC(arena, double, problem->predictors),
                       .term_duals = ALLOC(arena, double, problem->regulariser.term_size)};
    Splitting *s = KEEP(arena, draft, error);
    if (!s || !splitting_metric_init(&s->metric, problem, arena, error))
        return NULL;
    expand_metric(s);
    if (!splits_loss(s))
        correlate_target(s, problem->loss.y, s->fixed_right);
    s->solver = normal_solver_analyse(&s->metric.system, arena, error);
    return s->solver ? s : NULL;
}

/* out = K x */
static void apply_map(const Splitting *s, const double *x, double *out)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    vector_copy(out, x, problem->size);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_forward(term, x, out + term_begin(s, term));
    if (splits_loss(s))
        problem_predict(problem, x, out + s->loss_begin);
}

/* The ranks share the weight of the regulariser's blocks equally. */
static double system_shift(const Splitting *s)
{
    return s->rho / s->loss_rho / ranks_count();
}

static void average_over_ranks(double *values, int64_t count)
{
    if (ranks_count() == 1 || count == 0)
        return;
    ranks_reduce(values, count, REDUCE_SUM);
    vector_scale(values, 1.0 / ranks_count(), count);
}

/* Keeps the unscaled dual variable as it is. */
static bool set_rho(Splitting *s, double rho, double loss_rho, Error *error)
{
    vector_scale(s->dual, s->rho / rho, s->loss_begin);
    vector_scale(s->dual + s->loss_begin, s->loss_rho / loss_rho, s->size - s->loss_begin);
    s->rho = rho;
    s->loss_rho = loss_rho;
    for (int32_t j = 0; j < s->run->problem->design.columns; j++)
        s->steps[j] = 1 / (rho * s->metric.column[j]);
    s->run->step = 1 / rho;
    return normal_solver_factor(s->solver, system_shift(s), error);
}

/* The less the columns overlap, the nearer A'VA is to its diagonal, for which 1 is the best shift.
 * Their overlap is at most the number of entries in a row. */
static double first_shift(const Design *design)
{
    return clamp(sqrt(design->total_rows / design->total_entries), MIN_FIRST_SHIFT, 1);
}

static bool set_first_rho(Splitting *s, Error *error)
{
    double fixed = s->run->settings->rho, loss_rho = 1;
    if (splits_loss(s) && fixed > 0)
        loss_rho = fixed;
    else if (splits_loss(s) && !typical_curvature(s->run->problem, &loss_rho, error))
        return false;
    s->first_loss_rho = loss_rho;
    return set_rho(s, fixed > 0 ? fixed : first_shift(&s->run->problem->design) * loss_rho,
                   loss_rho, error);
}

/* The dual variable, rho and the factorisation carry over from the last lambda. */
bool splitting_begin(void *state, Error *error)
{
    Splitting *s = state;
    vector_copy(s->x, s->run->x, s->run->problem->size);
    apply_map(s, s->x, s->point);
    s->next_balance = s->run->iteration + BALANCE_PERIOD;
    s->run->step = 1 / s->rho;
    return s->rho > 0 || set_first_rho(s, error);
}

bool splitting_solve(Splitting *s, Error *error)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    double shift = system_shift(s);
    if (splits_loss(s))
        correlate_target(s, s->image + s->loss_begin, s->fixed_right);
    vector_multiply(s->image, s->image, s->weight, s->loss_begin);
    vector_combine(s->right, 1, s->fixed_right, shift, s->image, problem->size);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_add_adjoint(term, shift, s->image + term_begin(s, term), s->right);

    int32_t last = s->metric.system.count;
    for (int64_t i = (int64_t)last * problem->outputs; i < problem->size; i++)
        s->x[i] = s->right[i] / (problem->design.norm2[last] + shift * s->metric.column[last]);
    if (!normal_solver_solve(s->solver, s->right, RESIDUAL_REDUCTION, s->x, error))
        return false;
    apply_map(s, s->x, s->image);
    return true;
}

/* A norm is homogeneous, so its prox in the metric m is prox(m t) / m. */
static void term_prox_in_metric(const Splitting *s, const Term *term, double *t)
{
    const double *weight = s->weight + term_begin(s, term);
    vector_multiply(t, t, weight, term->size);
    term->ops->prox(term, term->weight / s->rho, t);
    for (int64_t i = 0; i < term->size; i++)
        t[i] /= weight[i];
}

void splitting_prox(Splitting *s)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    vector_swap(&s->point, &s->previous);
    double *point = s->point;
    vector_copy(point, s->dual, s->loss_begin);
    average_over_ranks(point, s->loss_begin);
    base_prox_each(g, &g->separable, s->steps, point);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_prox_in_metric(s, term, point + term_begin(s, term));
    if (splits_loss(s))
        loss_prox(&problem->loss, 1 / s->loss_rho, s->dual + s->loss_begin, point + s->loss_begin);
    vector_combine(s->dual, 1, s->dual, -1, point, s->size);
}

/* Squared norms, over the regulariser's blocks and over the loss's. */
enum { PRIMAL_RESIDUAL, DUAL_RESIDUAL, IMAGE, POINT, DUAL, NORMS };
typedef struct {
    double of[2][NORMS];
} Norms;

static Norms squared_norms(const Splitting *s)
{
    Norms norms = {0};
    for (int64_t i = 0; i < s->size; i++) {
        double *n = norms.of[i >= s->loss_begin], weight = s->weight[i];
        n[PRIMAL_RESIDUAL] += weight * square(s->image[i] - s->point[i]);
        n[DUAL_RESIDUAL] += weight * square(s->point[i] - s->previous[i]);
        n[IMAGE] += weight * square(s->image[i]);
        n[POINT] += weight * square(s->point[i]);
        n[DUAL] += weight * square(s->dual[i]);
    }
    average_over_ranks(norms.of[0], NORMS);
    ranks_reduce(norms.of[1], NORMS, REDUCE_SUM);
    return norms;
}

/* The factor on rho that would even out the residuals, each relative to its variable. */
static double balancing_factor(const double *n)
{
    double primal = n[PRIMAL_RESIDUAL] / max_real(n[IMAGE], n[POINT]),
           dual = n[DUAL_RESIDUAL] / n[DUAL];
    double factor = sqrt(sqrt(primal / dual));
    return isnan(factor) ? 1 : clamp(factor, 1 / MAX_CHANGE, MAX_CHANGE);
}

bool splitting_balance(Splitting *s, Error *error)
{
    int64_t done = s->run->iteration;
    if (s->run->settings->rho > 0 || done < s->next_balance)
        return true;
    s->next_balance = done + max_int(BALANCE_PERIOD, (int64_t)(BALANCE_SPACING * (double)done));
    Norms norms = squared_norms(s);
    double factor = balancing_factor(norms.of[0]), loss_factor = balancing_factor(norms.of[1]);
    if (max_real(fabs(log(factor)), fabs(log(loss_factor))) < log(MIN_CHANGE))
        return true;
    double loss_rho = clamp(s->loss_rho * loss_factor, s->first_loss_rho / RHO_RANGE,
                            s->first_loss_rho * RHO_RANGE);
    double rho = clamp(s->rho * factor, loss_rho / RHO_RANGE, loss_rho * RHO_RANGE);
    return set_rho(s, rho, loss_rho, error);
}

/* Reports the base's block, which is feasible, with the exact zeros and the low rank that the
 * proxes of the terms with D = I gave. */
static void publish_point(const Splitting *s)
{
    const Problem *problem = s->run->problem;
    const Regulariser *g = &problem->regulariser;
    double *x = s->run->x;
    vector_copy(x, s->point, problem->size);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        if (!term_map_is_identity(term))
            continue;
        const double *shrunk = s->point + term_begin(s, term);
        for (int64_t i = 0; i < term->size; i++) {
            int32_t j = (int32_t)(i / term->outputs);
            bool penalised = term_penalises(term, j);
            if (penalised &&
                (s->metric.free[j] ? x[i] != 0 : shrunk[i] == 0 && regulariser_allows_zero(g, j)))
                x[i] = shrunk[i];
        }
    }
}

/* For squared loss, the linear solve's residual is nearer to dual feasibility than the point's. */
static void publish_duals(const Splitting *s)
{
    const Problem *problem = s->run->problem;
    int64_t term_size = problem->regulariser.term_size;
    vector_multiply(s->term_duals, s->dual + problem->size, s->weight + problem->size, term_size);
    vector_scale(s->term_duals, s->rho, term_size);
    average_over_ranks(s->term_duals, term_size);
    if (splits_loss(s)) {
        vector_copy(s->u, s->dual + s->loss_begin, problem->predictors);
        vector_scale(s->u, s->loss_rho, problem->predictors);
    } else {
        problem_predict(problem, s->x, s->u);
        vector_add_scaled(s->u, -1, problem->loss.y, problem->predictors);
    }
    s->run->candidate = (DualCandidate){.u = s->u, .term_duals = s->term_duals};
}

bool splitting_publish(void *state, Error *error)
{
    (void)error;
    const Splitting *s = state;
    if (s->run->iteration == 0)
        return true;
    publish_point(s);
    publish_duals(s);
    Norms n = squared_norms(s);
    s->run->auxiliary_change = s->rho * (n.of[0][PRIMAL_RESIDUAL] + n.of[0][DUAL_RESIDUAL]) +
                               s->loss_rho * (n.of[1][PRIMAL_RESIDUAL] + n.of[1][DUAL_RESIDUAL]);
    return true;
}
