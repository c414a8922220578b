#include "dual/conditions.h"

#include "base/ranks.h"
#include "constraint/summand.h"
#include "dual/conjugate.h"
#include "dual/correction.h"
#include "linalg/vector.h"
#include "penalty/norms/absolute.h"

/* A residual below this share of its allowance is noise, which a singular system would magnify. */
static const double NOISE = 0.002;

/* A residual that adds this share of the null objective to the gap is not worth a repair. */
static const double CHEAP = 1e-10;

/* An l1 weight counts as none below these shares of |A_j| |u| and of the terms' weights. Above, a
 * scaling meets its condition without a linear system; below, that would lose too much. */
static const double BESIDE_GRADIENT = 1e-8, BESIDE_TERMS = 1e-3;

/* A residual of this share of |A_j| |u| hides at most about its square, as a share of the loss. */
static const double BESIDE_DATA = 1e-5;

Conditions conditions_new(DualPoint *point, Arena *arena)
{
    const Problem *problem = point->problem;
    const Regulariser *g = &problem->regulariser;
    int32_t features = problem->design.features;
    Conditions c = {.point = point,
                    .normal = {.problem = problem, .arena = arena},
                    .least_factor = INFINITY,
                    .least_norm = INFINITY,
                    .most_norm = sqrt(vector_max_abs(problem->design.norm2, features)),
                    .mean_abs = ALLOC(arena, double, problem->outputs + 1),
                    .action = ALLOC(arena, Action, problem->size)};
    for (int32_t j = 0; j < (g->equal_factors ? min_int(features, 1) : features); j++)
        c.least_factor = min_real(c.least_factor, g->separable.factor[j]);
    for (int32_t j = 0; j < features && (g->term_count > 0 || g->linear); j++)
        if (problem->design.norm2[j] > 0)
            c.least_norm = min_real(c.least_norm, sqrt(problem->design.norm2[j]));
    return c;
}

void conditions_measure(Conditions *c)
{
    const Loss *loss = &c->point->problem->loss;
    const double *u = c->point->u;
    int32_t k = loss->outputs;
    double squares = 0;
    for (int32_t output = 0; output < k; output++) {
        double mean_abs = 0;
#pragma omp simd reduction(+ : mean_abs, squares)
        for (int64_t i = 0; i < loss->rows; i++) {
            mean_abs += loss->v[i] * fabs(u[i * k + output]);
            squares += loss->v[i] * square(u[i * k + output]);
        }
        c->mean_abs[output] = mean_abs;
    }
    c->mean_abs[k] = squares;
    ranks_reduce(c->mean_abs, k + 1, REDUCE_SUM);
    c->u_norm = sqrt(c->mean_abs[k]);
    c->point->curvature = c->mean_abs[k] / c->point->problem->null_objective;
}

static void measure_terms(Conditions *c)
{
    const Regulariser *g = &c->point->problem->regulariser;
    for (int t = 0;
         t < g->term_count && !c->point->single_norm && c->first < g->coordinates.features; t++) {
        const Term *term = &g->terms[t];
        c->term_mean_abs[t] = absolute_norm(term, c->point->a + term->offset) / (double)term->size;
        c->most_term_mean_abs[t] = max_real(c->most_term_mean_abs[t], c->term_mean_abs[t]);
    }
}

static bool is_negligible(const Conditions *c, double l1, double norm)
{
    return l1 <= BESIDE_GRADIENT * norm * c->u_norm + BESIDE_TERMS * c->term_weights;
}

static bool scaling_suffices(const Conditions *c)
{
    const Regulariser *g = &c->point->problem->regulariser;
    return regulariser_is_bounded(g) || (c->point->slack_term && !g->coordinates.constant) ||
           (g->separable.l2 > 0 && c->least_factor > 0) ||
           !is_negligible(c, g->separable.l1 * c->least_factor, c->most_norm);
}

void conditions_begin(Conditions *c, const Multipliers *complementary)
{
    const Problem *problem = c->point->problem;
    c->complementary = complementary;
    c->term_weights = 0;
    for (int t = 0; t < problem->regulariser.term_count; t++) {
        c->term_weights += problem->regulariser.terms[t].weight;
        c->most_term_mean_abs[t] = 0;
    }
    conditions_measure(c);
    c->first = !complementary && scaling_suffices(c) ? problem->design.features : 0;
    for (int64_t i = (int64_t)c->first * problem->outputs; i < problem->size; i++)
        c->action[i] = IGNORE;
}

static bool has_condition(const Conditions *c, int32_t j)
{
    const Problem *problem = c->point->problem;
    const Term *slack_term = c->point->slack_term;
    Summand summand = summand_at(&problem->regulariser.separable, j);
    if (c->complementary)
        return true;
    if (slack_term && j < slack_term->features && term_penalises(slack_term, j))
        return false;
    return summand.l2 == 0 && (isinf(summand.lower) || isinf(summand.upper)) &&
           (summand.l1 == 0 || is_negligible(c, summand.l1, sqrt(problem->design.norm2[j])));
}

/* A residual r adds at most r^2 / curvature to the gap, and at most r times the range of x. */
static double cheap_residual(const Conditions *c, int32_t j)
{
    const Regulariser *g = &c->point->problem->regulariser;
    Summand summand = summand_at(&g->separable, j);
    double scale = g->coordinates.scale[j], cost = CHEAP * c->point->problem->null_objective;
    double curvature = summand.l2 + c->complementary->l2 / square(scale);
    double room = min_real(summand.upper - summand.lower, g->constraints.radius * scale);
    return max_real(sqrt(cost * curvature), room > 0 ? cost / room : 0);
}

Interval conditions_target(const Conditions *c, int64_t i)
{
    const Problem *problem = c->point->problem;
    const Regulariser *g = &problem->regulariser;
    int32_t j = (int32_t)(i / problem->outputs);
    if (!c->complementary)
        return base_subdifferential(g, (Multipliers){0}, j,
                                    dual_point_snapped_x(c->point, i, -c->point->gradient[i]));
    Interval target = base_subdifferential(g, *c->complementary, j, c->point->x[i]);
    double slack = j < g->coordinates.features ? cheap_residual(c, j) : 0;
    return (Interval){target.lower - slack, target.upper + slack};
}

typedef struct {
    double nearest;   /* the q that would meet the condition */
    double residual;  /* its distance from q */
    double allowance; /* set only where the residual is not 0 */
    double rounding;  /* likewise: of the residual itself, from terms that cancel */
    bool uncentred_violation;
} Entry;

/* Adds the magnitudes that form a feature's entry of A'(v u). Returns whether the stored entries
 * alone, without the centring, fail to cancel as well. */
static bool add_column_magnitudes(const Conditions *c, int32_t j, int32_t output, double *size)
{
    const Problem *problem = c->point->problem;
    const Design *design = &problem->design;
    Column column = design_column(design, j);
    enum { CENTRED, RAW, RAW_SUM, SUMS };
    double centre = design->centre[j], sums[SUMS] = {0};
    for (int32_t entry = 0; entry < column.count; entry++) {
        int64_t i = column_row(column, entry);
        double vu = design->weight[i] * c->point->u[i * problem->outputs + output];
        sums[CENTRED] += (fabs(column_value(column, entry) - centre) - fabs(centre)) *
                         (fabs(vu) + design->weight[i] * c->mean_abs[output]);
        sums[RAW] += fabs(column_value(column, entry) * vu);
        sums[RAW_SUM] += column_value(column, entry) * vu;
    }
    ranks_reduce(sums, SUMS, REDUCE_SUM);
    *size += (sums[CENTRED] + 2 * fabs(centre) * c->mean_abs[output]) / design->scale[j];
    return !design_is_full(design) && fabs(sums[RAW_SUM]) > VERIFY_FEASIBILITY * sums[RAW];
}

/* Adds the magnitudes that form a feature's entry of D'a + C'm, and the same for typical entries of
 * a. */
static bool add_term_magnitudes(Conditions *c, int32_t j, int32_t output, double *size,
                                double *typical, Error *error)
{
    const Regulariser *g = &c->point->problem->regulariser;
    for (int t = 0; t < g->term_count && !c->point->single_norm; t++) {
        const Matrix *d = normal_term_matrix(&c->normal, t, error);
        if (!d)
            return false;
        const double *a = c->point->a + g->terms[t].offset + output;
        for (int64_t entry = d->start[j]; entry < d->start[j + 1]; entry++) {
            *size += fabs(d->value[entry] * a[(int64_t)d->row[entry] * g->coordinates.outputs]);
            *typical += fabs(d->value[entry]) * c->term_mean_abs[t];
        }
    }
    if (g->linear)
        *size += polyhedron_dot(matrix_column(&g->linear->c, j),
                                dual_point_linear(c->point) + output, g->coordinates.outputs)
                     .magnitude;
    return true;
}

/* An allowance is a share of the magnitudes that form the entry, each with its vector's mean
 * magnitude added. `verify` allows several times as much. */
static bool check_entry(Conditions *c, int64_t i, Entry *entry, Error *error)
{
    const Problem *problem = c->point->problem;
    int32_t j = (int32_t)(i / problem->outputs), output = (int32_t)(i % problem->outputs);
    Summand summand = summand_at(&problem->regulariser.separable, j);
    double q = -c->point->gradient[i];
    double nearest =
        interval_nearest(c->complementary ? conditions_target(c, i) : summand_domain(summand), q);
    *entry = (Entry){.nearest = nearest, .residual = fabs(q - nearest)};
    if (entry->residual == 0)
        return true;
    if (j == problem->design.features) {
        entry->allowance = ROUNDING_SUMS * c->mean_abs[output] / problem->design.scale[j];
        return true;
    }
    double size = 0;
    entry->uncentred_violation = add_column_magnitudes(c, j, output, &size) && nearest == 0 &&
                                 c->term_weights == 0 &&
                                 !polyhedron_involves(problem->regulariser.linear, j);
    double terms = 0, typical = 0;
    if (!add_term_magnitudes(c, j, output, &terms, &typical, error))
        return false;
    double share = c->complementary ? ROUNDING_FORMULA : ROUNDING_SUMS;
    entry->rounding = DBL_EPSILON * (terms + typical);
    /* The null space of D can pass a residual on to any column, the shortest too. What that column
     * would notice must be the rounding of this very entry. */
    double unnoticed = BESIDE_DATA * c->least_norm * c->u_norm;
    entry->allowance =
        share * size + min_real(share * (terms + typical), ROUNDING_FORMULA * terms + unnoticed);
    return true;
}

static bool has_slack(const Conditions *c, int64_t i)
{
    Interval target = conditions_target(c, i);
    return c->complementary ? target.lower < target.upper : isinf(target.upper - target.lower);
}

static Action next_action(const Conditions *c, int64_t i, const Entry *entry)
{
    if (entry->residual != 0 && !entry->uncentred_violation)
        return entry->residual <= NOISE * entry->allowance ? KEEP : MOVE;
    return entry->residual == 0 && c->action[i] == IGNORE && has_slack(c, i) ? IGNORE : MOVE;
}

bool conditions_check(Conditions *c, Residuals *residuals, Error *error)
{
    const Problem *problem = c->point->problem;
    int64_t k = problem->outputs;
    *residuals = (Residuals){0};
    measure_terms(c);
    for (int32_t j = c->first; j < problem->design.columns; j++)
        for (int64_t i = j * k; i < (j + 1) * k && has_condition(c, j); i++) {
            Entry entry;
            if (!check_entry(c, i, &entry, error))
                return false;
            c->action[i] = next_action(c, i, &entry);
            residuals->active += c->action[i] != IGNORE;
            if (entry.residual == 0)
                continue;
            double norm2 = problem->design.norm2[j];
            residuals->worst = isnan(entry.residual)
                                   ? INFINITY
                                   : max_real(residuals->worst, entry.residual / entry.allowance);
            residuals->violation += square(entry.residual) / (norm2 > 0 ? norm2 : 1);
            residuals->uncentred_violation |= entry.uncentred_violation;
        }
    residuals->violation = sqrt(residuals->violation);
    return true;
}

bool conditions_round(Conditions *c, Repair *repair, Error *error)
{
    const Problem *problem = c->point->problem;
    int64_t k = problem->outputs;
    for (int32_t j = c->first; j < problem->design.columns; j++)
        for (int64_t i = j * k; i < (j + 1) * k; i++) {
            Entry entry;
            if (c->action[i] == IGNORE)
                continue;
            if (!check_entry(c, i, &entry, error))
                return false;
            if (!(entry.residual > 0 && entry.residual <= MOST_ALLOWANCES * entry.allowance))
                continue;
            correction_add_residual(repair, c->point, i, entry.residual, entry.rounding);
            if (j < problem->design.features)
                dual_point_own_gradient(c->point)[i] = -entry.nearest;
        }
    return true;
}
