/* The excess is q less its projection on the domain of the separable part's conjugate. Where X = I,
 * each u_i cancels its own feature's excess. Otherwise one term's vector solves D'a = excess,
 * except for the part in the null space of D. That has so few dimensions that conjugate gradients
 * remove it from u in as many steps. */
#include "dual/direct_repair.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "base/threads.h"
#include "constraint/summand.h"
#include "linalg/solve/conjugate_gradients.h"
#include "linalg/vector.h"
#include "problem/normal.h"
#include "problem/size.h"

enum { MOST_STEPS = 12 };

DirectRepair direct_repair_new(DualPoint *point, Arena *arena)
{
    const Problem *problem = point->problem;
    int64_t size = problem->regulariser.term_count > 0 ? problem->size : 0;
    int64_t predictors = size > 0 ? problem->predictors : 0;
    return (DirectRepair){.point = point,
                          .target = ALLOC(arena, double, size),
                          .residual = ALLOC(arena, double, size),
                          .direction = ALLOC(arena, double, size),
                          .product = ALLOC(arena, double, size),
                          .weights = ALLOC(arena, double, predictors),
                          .move = ALLOC(arena, double, predictors)};
}

static double feasible_gradient(const Separable *h, int64_t j, double gradient)
{
    return -interval_nearest(summand_domain(summand_at(h, (int32_t)j)), -gradient);
}

/* Of one output: sum_i v_i u_i, and the same of |u_i|. */
typedef struct {
    const DualPoint *point;
    int32_t output;
    bool absolute;
} RowSum;

static double row_sum(const void *context, Range rows)
{
    const RowSum *job = context;
    const double *v = job->point->problem->loss.v, *u = job->point->u + job->output;
    int64_t k = job->point->problem->outputs;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = rows.begin; i < rows.end; i++)
        sum += v[i] * (job->absolute ? fabs(u[i * k]) : u[i * k]);
    return sum;
}

/* Whether u meets the intercepts' equalities. Their residuals enter the gap correction. */
static bool meets_intercepts(const DualPoint *point, double *gap_correction)
{
    const Problem *problem = point->problem;
    const Design *design = &problem->design;
    for (int32_t c = 0; design->intercept && c < problem->outputs; c++) {
        double sum = fabs(threads_sum(row_sum, &(RowSum){point, c, false}, design->rows, 1));
        if (!(sum <=
              ROUNDING_SUMS * threads_sum(row_sum, &(RowSum){point, c, true}, design->rows, 1)))
            return false;
        *gap_correction += sum * fabs(point->x[problem->size - problem->outputs + c]) /
                           design->scale[design->features];
    }
    return true;
}

/* Expects the terms' part of the gradient in `owned`, and leaves the whole there. Counts the
 * entries of u that cannot cancel the excess: their weight is 0, or the domain forbids the sign. */
static double repair_rows(const void *context, Range rows)
{
    const DualPoint *point = context;
    const Problem *problem = point->problem;
    const double *lower = point->domain.lower, *upper = point->domain.upper;
    int64_t k = problem->outputs, unable = 0;
    for (int64_t j = rows.begin; j < rows.end; j++) {
        double unit = problem->loss.v[j] / problem->design.scale[j];
        for (int64_t i = j * k; i < (j + 1) * k; i++) {
            double gradient = unit * point->u[i] + point->owned[i];
            double feasible = feasible_gradient(&problem->regulariser.separable, j, gradient);
            double u = feasible == gradient ? point->u[i] : (feasible - point->owned[i]) / unit;
            bool able = isfinite(u) && !(lower && (u < 0 ? lower[i] : u > 0 ? upper[i] : 1) == 0);
            point->u[i] = able ? u : 0;
            point->owned[i] = feasible;
            unable += !able;
        }
    }
    return (double)unable;
}

static bool repair_by_u(DualPoint *point, double *gap_correction)
{
    const Problem *problem = point->problem;
    vector_fill(point->owned, 0, problem->size);
    regulariser_add_adjoints(&problem->regulariser, 1, point->a, point->owned);
    bool done = threads_sum(repair_rows, point, problem->design.rows, 4 * problem->outputs) == 0 &&
                meets_intercepts(point, gap_correction);
    point->gradient = done ? point->owned : NULL;
    return done;
}

/* residual = the part of the excess in the null space of D. */
static void find_residual(const DirectRepair *r)
{
    vector_combine(r->residual, 1, r->point->owned, -1, r->target, r->point->problem->size);
    r->term->ops->project_null_space(r->term, r->residual);
}

/* The residual that rounding explains, for the output where that is least. */
static double allowance(const DirectRepair *r)
{
    const double *a = r->point->a + r->term->offset;
    double least = INFINITY;
    for (int64_t c = 0, k = r->term->outputs; c < k; c++) {
        double sum = 0;
        for (int64_t i = c; i < r->term->size; i += k)
            sum += fabs(a[i]);
        least = min_real(least, sum * (double)k / (double)r->term->size);
    }
    return ROUNDING_SUMS * least;
}

/* product = A'V move, for move = F A direction. */
static bool multiply(void *context, const double *direction, double *product, Error *error)
{
    (void)error;
    const DirectRepair *r = context;
    const Problem *problem = r->point->problem;
    toeplitz_times(&problem->toeplitz, direction, problem->outputs, r->move);
    normal_weigh(problem, r->weights, r->move);
    problem_gradient(problem, r->move, r->point->work, product);
    return true;
}

/* Moves the point by the last step, and takes the residual from there, within the null space. */
static bool follow_step(const ConjugateGradients *cg)
{
    const DirectRepair *r = cg->context;
    DualPoint *point = r->point;
    if (cg->steps > 0) {
        vector_add_scaled(point->u, -cg->length, r->move, point->problem->predictors);
        vector_add_scaled(point->owned, -cg->length, cg->product, cg->size);
    }
    find_residual(r);
    double gap_correction = 0;
    return vector_max_abs(r->residual, term_inputs(r->term)) <= r->wanted &&
           meets_intercepts(point, &gap_correction);
}

/* u -= F A y, where F holds the affine scaling weights, and y lies in the null space or among the
 * intercepts. */
static void clear_null_space(DirectRepair *r)
{
    ConjugateGradients cg = {.size = r->point->problem->size,
                             .context = r,
                             .multiply = multiply,
                             .most_steps = MOST_STEPS,
                             .is_done = follow_step,
                             .residual = r->residual,
                             .direction = r->direction,
                             .product = r->product};
    r->wanted = allowance(r) / 4;
    dual_domain_weights(&r->point->domain, r->point->u, r->weights);
    conjugate_gradients(&cg, NULL);
}

/* Solves D'a = excess, and checks the residual. */
static bool move_term(DirectRepair *r, double *gap_correction)
{
    DualPoint *point = r->point;
    int64_t entries = term_inputs(r->term);
    double *a = point->a + r->term->offset, *deficit = r->direction;
    find_residual(r);
    vector_combine(deficit, 1, r->target, -1, point->owned, entries);
    vector_add_scaled(deficit, 1, r->residual, entries);
    term_add_adjoint(r->term, -1, a, point->owned);
    r->term->ops->integrate(r->term, deficit, a);
    term_add_adjoint(r->term, 1, a, point->owned);
    vector_combine(deficit, 1, r->target, -1, point->owned, entries);
    vector_copy(point->owned, r->target, entries);
    *gap_correction += fabs(vector_dot(deficit, point->x, entries));
    point->gradient =
        vector_max_abs(deficit, entries) <= allowance(r) && meets_intercepts(point, gap_correction)
            ? point->owned
            : NULL;
    return point->gradient;
}

static bool repair_by_term(DirectRepair *r, double *gap_correction)
{
    DualPoint *point = r->point;
    const Problem *problem = point->problem;
    if (!point->gradient)
        dual_point_refresh(point);
    const double *gradient = dual_point_own_gradient(point);
    for (int64_t j = 0, k = problem->outputs; j < problem->design.features; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++)
            r->target[i] = feasible_gradient(&problem->regulariser.separable, j, gradient[i]);
    clear_null_space(r);
    return move_term(r, gap_correction);
}

/* Of the terms that can invert their adjoints, the one with the largest weight |D|. */
static const Term *choose_term(const Regulariser *g)
{
    const Term *chosen = NULL;
    double most = 0;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        if (term->ops->integrate && term->weight * sqrt(term->map_norm2) > most) {
            most = term->weight * sqrt(term->map_norm2);
            chosen = term;
        }
    return chosen;
}

bool direct_repair_applies(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    for (int t = 0; t < g->term_count; t++)
        if (term_map_is_identity(&g->terms[t]) && g->terms[t].weight > 0)
            return false;
    return g->term_count > 0 && !regulariser_is_single_norm(g) && !regulariser_has_constraints(g) &&
           !g->coordinates.constant && problem_is_large(problem) && ranks_count() == 1 &&
           !loss_couples_rows(problem->loss.kind);
}

Repair direct_repair(DirectRepair *r)
{
    DualPoint *point = r->point;
    const Problem *problem = point->problem;
    const Regulariser *g = &problem->regulariser;
    Repair repair = {0};
    if (!direct_repair_applies(problem))
        return repair;
    r->term = choose_term(g);
    repair.restored = (problem->design.identity && !problem->loss.kind->coupling &&
                       repair_by_u(point, &repair.gap_correction)) ||
                      (r->term && repair_by_term(r, &repair.gap_correction));
    repair.scale = dual_domain_scale(&point->domain, point->u);
    return repair;
}
