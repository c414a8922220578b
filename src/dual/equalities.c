/* The least-norm change in u and the terms' vectors that puts the active entries of q on target:
 *
 *     u += F A y,    a += Omega D y,    (A' V F A + D' Omega D) y = q - target.
 *
 * F and Omega are affine scaling weights, which vanish towards the edges of the domains. Where u
 * must stay the derivative at an anchor, F is the loss's Hessian there, and the anchor moves by A
 * y: a step of Newton's method. The linear constraints count as one more term, with their
 * multipliers as its vector. */
#include "dual/equalities.h"

#include "base/interrupt.h"
#include "constraint/summand.h"
#include "dual/linear.h"
#include "linalg/vector.h"

/* Once u has shrunk by this much, the equalities admit only u = 0. */
static const double COLLAPSED = 1e-9;

/* A repair is costly from this many multiply-adds. It is then repeated only when the violation has
 * fallen, or the calls have grown in number, by these factors. That trades repairs for iterations.
 */
static const double COSTLY = 1e6, DUE_AT_FALL = 0.2, DUE_AT_GROWTH = 1.5;

/* A solve is asked for this share of the allowance, to spare a round, but within these tolerances.
 */
static const double MARGIN = 0.01, FINEST = 1e-12, COARSEST = 1e-3;

/* From this many on, about 0.1 s, a signal or the deadline cuts it short, and it proves nothing. A
 * quicker one goes on, so that a fit that was stopped still gets its gap. */
static const double LONG = 3e8;

enum { MOST_ROUNDS = 10, MOST_POLISHING_ROUNDS = 4 };

/* Where a coefficient has no finite optimum, an anchor's step gains only a factor of e. It gets
 * this many more rounds, while each leaves at most that share of the residual. */
enum { MORE_NEWTON_ROUNDS = 30 };
static const double NEWTON_PROGRESS = 0.7;

/* Rows that free features fit exactly must end at u = 0. As they approach it their weights vanish,
 * and conjugate gradients no longer move them. So whenever a round leaves this share of the
 * residual, the entries below a growing share of |u| go to 0. Each adds about its size to the gap.
 */
static const double STALLED = 0.1;
static const double FIRST_SNAP = 1e-8, SNAP_GROWTH = 30, MOST_SNAP = 1e-5;

/* Omega beside F, for equal relative changes; the cap on D' Omega D beside A'A, for conditioning;
 * and the share of Omega kept at the dual ball's edge, where a move costs a scaling. */
static const double TERM_WEIGHT = 10, MOST_TERM_WEIGHT = 100, EDGE_WEIGHT = 1e-4;

/* The active columns may be dependent, and rounding then leaves no exact solution. */
static const double DAMPING = 1e-14;

/* A diagonal this large takes an entry out of the system. */
static const double UNCONSTRAINED = 1e30;

Equalities equalities_new(DualPoint *point, Arena *arena)
{
    const Problem *problem = point->problem;
    return (Equalities){.conditions = conditions_new(point, arena),
                        .columns = ALLOC(arena, int32_t, problem->design.columns),
                        .y = ALLOC(arena, double, problem->size),
                        .diagonal = ALLOC(arena, double, problem->size),
                        .full = ALLOC(arena, double, problem->size),
                        .row_weight = ALLOC(arena, double, problem->predictors),
                        .term_weight =
                            ALLOC(arena, double, regulariser_dual_size(&problem->regulariser))};
}

/* Lists the columns with an active entry, and sets y = q - target. */
static int32_t list_active(Equalities *e)
{
    const Conditions *c = &e->conditions;
    const Design *design = &c->point->problem->design;
    int64_t k = c->point->problem->outputs;
    int32_t count = 0;
    for (int32_t j = c->first; j < design->columns; j++) {
        bool any = false;
        for (int64_t i = j * k, at = count * k; i < (j + 1) * k; i++, at++) {
            double q = -c->point->gradient[i];
            e->y[at] = c->action[i] == MOVE ? q - interval_nearest(conditions_target(c, i), q) : 0;
            e->diagonal[at] = c->action[i] != IGNORE ? 0 : UNCONSTRAINED * (design->norm2[j] + 1);
            any |= c->action[i] != IGNORE;
        }
        if (any)
            e->columns[count++] = j;
    }
    return count;
}

/* Sets the term's part of Omega. */
static void weigh_term(const Conditions *c, const Term *term, double *weights)
{
    double unit = 0;
    if (term->weight > 0 && term->map_norm2 > 0) {
        double most =
            MOST_TERM_WEIGHT * square(c->most_norm > 0 ? c->most_norm : 1) / term->map_norm2;
        unit = min_real(most, TERM_WEIGHT * (double)term->size * square(term->weight / c->u_norm));
    }
    for (int64_t r = 0; r < term->size; r++) {
        double used =
            term->absolute && unit > 0 ? fabs(c->point->a[term->offset + r]) / term->weight : 0;
        weights[r] = unit * max_real(1 - used, EDGE_WEIGHT);
    }
}

/* value + move, or 0 where that is rounding error beside the move or the `typical` entry. */
static double moved(double value, double move, double typical)
{
    double sum = value + move;
    return fabs(sum) < ROUNDING_SUMS * fabs(move) + DBL_EPSILON * typical ? 0 : sum;
}

static void move_terms(Equalities *e, const NormalSystem *system)
{
    const DualPoint *point = e->conditions.point;
    const Regulariser *g = &point->problem->regulariser;
    vector_fill(e->full, 0, point->problem->size);
    normal_scatter(system, point->problem->outputs, e->y, e->full);
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double *a = point->a + term->offset;
        term_forward(term, e->full, term->image);
        for (int64_t r = 0; r < term->size; r++)
            a[r] = moved(a[r], e->term_weight[term->offset + r] * term->image[r],
                         e->conditions.most_term_mean_abs[t]);
    }
    if (g->linear)
        linear_repair_move(point, e->term_weight + g->term_size, e->full, e->conditions.u_norm);
}

static void move_u(Equalities *e, const NormalSystem *system, const double *weights)
{
    const DualPoint *point = e->conditions.point;
    const Problem *problem = point->problem;
    double *move = e->row_weight;
    design_subset_times(&problem->design, system->columns, system->count, e->y, problem->outputs,
                        move);
    normal_weigh(problem, weights, move);
    for (int64_t i = 0; i < problem->predictors; i += problem->outputs)
        for (int32_t c = 0; c < problem->outputs; c++)
            point->u[i + c] = moved(point->u[i + c], move[i + c], e->conditions.mean_abs[c]);
    dual_domain_clip_signs(&point->domain, point->u);
}

/* Halves y until u changes along the step by at most twice what the Hessian predicts. */
static void move_anchor(Equalities *e, const NormalSystem *system)
{
    enum { MOST_HALVINGS = 60 };
    const double short_step = 0.5, longest_step = 20;
    DualPoint *point = e->conditions.point;
    const Problem *problem = point->problem;
    int64_t rows = problem->predictors;
    double *move = e->row_weight, *work = point->work;
    design_subset_times(&problem->design, system->columns, system->count, e->y, 1, move);
    vector_copy(work, move, rows);
    system->coupled.times(system->coupled.context, work);
    double predicted = vector_dot(move, work, rows), largest = vector_max_abs(move, rows);
    double length = min_real(1, longest_step / largest);
    loss_weigh(&problem->loss, move, work);
    double slope = vector_dot(work, point->u, rows);
    vector_add_scaled(point->anchor, length, move, rows);
    for (int halvings = 0;; halvings++) {
        loss_derivative(&problem->loss, point->anchor, point->u);
        if (length * largest <= short_step || halvings == MOST_HALVINGS ||
            vector_dot(work, point->u, rows) - slope <= 2 * length * predicted)
            break;
        length /= 2;
        vector_add_scaled(point->anchor, -length, move, rows);
    }
    vector_scale(e->y, length, system->count);
}

/* Cuts the residuals by about the factor `tolerance`, and brings the gradient up to date. */
static bool correct(Equalities *e, double tolerance, const double *deadline, Error *error)
{
    Conditions *c = &e->conditions;
    DualPoint *point = c->point;
    const Regulariser *g = &point->problem->regulariser;
    bool terms_move = c->term_weights > 0 && c->first < g->coordinates.features &&
                      (c->complementary || !point->slack_term);
    bool rows_move = g->linear && c->first < g->coordinates.features;
    NormalSystem system = {.columns = e->columns,
                           .count = list_active(e),
                           .row_weight = e->row_weight,
                           .coupled = normal_loss_hessian(&c->normal, point->anchor),
                           .map_weight = terms_move || rows_move ? e->term_weight : NULL,
                           .diagonal = e->diagonal,
                           .damping = DAMPING,
                           .deadline = deadline};
    double *weights = point->work;
    if (point->anchor)
        loss_curvature(&point->problem->loss, point->anchor, point->u, weights);
    else
        dual_domain_weights(&point->domain, point->u, weights);
    loss_weigh(&point->problem->loss, weights, e->row_weight);
    for (int t = 0; terms_move && t < g->term_count; t++)
        weigh_term(c, &g->terms[t], e->term_weight + g->terms[t].offset);
    if (rows_move && !terms_move)
        vector_fill(e->term_weight, 0, g->term_size);
    if (system.map_weight && g->linear)
        linear_repair_weights(point, e->term_weight + g->term_size);
    if (!normal_solve(&c->normal, &system, tolerance, e->y, error))
        return false;
    if (point->anchor)
        move_anchor(e, &system);
    else
        move_u(e, &system, weights);
    if (system.map_weight)
        move_terms(e, &system);
    dual_point_refresh(point);
    conditions_measure(c);
    return true;
}

static double repair_cost(const Equalities *e, const Residuals *residuals)
{
    const Design *design = &e->conditions.point->problem->design;
    return square(residuals->active) *
           (design->total_entries / design->columns + residuals->active / 3);
}

static bool is_costly(const Equalities *e, const Residuals *residuals)
{
    return repair_cost(e, residuals) >= COSTLY;
}

/* In allowances. Collinear features can have vast coefficients, which magnify any residual. */
static double acceptable_residual(const Equalities *e, const Residuals *residuals, int round)
{
    const Conditions *c = &e->conditions;
    if (round > 1)
        return MOST_ALLOWANCES;
    bool features = c->first < c->point->problem->design.features;
    return features && !c->complementary && !is_costly(e, residuals) ? MARGIN : 1;
}

static bool is_due(Equalities *e, Effort effort, const Residuals *residuals)
{
    const Design *design = &e->conditions.point->problem->design;
    if (effort == EFFORT_FULL || e->conditions.first == design->features ||
        !is_costly(e, residuals))
        return true;
    if (effort == EFFORT_NONE || (residuals->violation > DUE_AT_FALL * e->violation_at_repair &&
                                  (double)e->offers < DUE_AT_GROWTH * (double)e->offers_at_repair))
        return false;
    e->violation_at_repair = residuals->violation;
    e->offers_at_repair = e->offers;
    return true;
}

static bool snap_small_entries(Conditions *c, double *share, Residuals *residuals, Error *error)
{
    bool moved = dual_domain_snap(&c->point->domain, *share * c->u_norm, c->point->u);
    *share = min_real(SNAP_GROWTH * *share, MOST_SNAP);
    if (!moved)
        return true;
    dual_point_refresh(c->point);
    return conditions_check(c, residuals, error);
}

/* A correction can violate conditions that held before, so it may take several. */
static bool meet_conditions(Equalities *e, Effort effort, int most_rounds, Repair *repair,
                            Error *error)
{
    Conditions *c = &e->conditions;
    double first_norm = c->u_norm, before = INFINITY, snap = FIRST_SNAP;
    repair->restored = false;
    for (int round = 0; isfinite(c->u_norm) && c->u_norm >= COLLAPSED * first_norm; round++) {
        Residuals residuals;
        if (!conditions_check(c, &residuals, error))
            return false;
        repair->restored = residuals.worst <= acceptable_residual(e, &residuals, round) &&
                           (round > 0 || !residuals.uncentred_violation);
        bool gains = c->point->anchor && round < most_rounds + MORE_NEWTON_ROUNDS &&
                     residuals.violation <= NEWTON_PROGRESS * before;
        if (repair->restored || (round >= most_rounds && !gains) ||
            (round == 0 && !is_due(e, effort, &residuals)))
            return true;
        if (residuals.violation > STALLED * before && is_costly(e, &residuals) &&
            !snap_small_entries(c, &snap, &residuals, error))
            return false;
        before = residuals.violation;
        const double *deadline =
            repair_cost(e, &residuals) >= LONG ? &c->point->problem->deadline : NULL;
        if (deadline && interrupt_or_deadline(*deadline))
            return true;
        if (!correct(e, clamp(MARGIN / residuals.worst, FINEST, COARSEST), deadline, error))
            return false;
        repair->scale = dual_domain_scale(&c->point->domain, c->point->u);
    }
    return true;
}

bool equalities_restore(Equalities *e, Effort effort, const Multipliers *complementary,
                        Repair *repair, Error *error)
{
    Conditions *c = &e->conditions;
    *repair = (Repair){.scale = 1};
    e->offers++;
    if (!c->point->gradient)
        dual_point_refresh(c->point);
    if (complementary) {
        conditions_begin(c, complementary);
        if (!meet_conditions(e, EFFORT_FULL, MOST_POLISHING_ROUNDS, repair, error) ||
            !conditions_round(c, repair, error))
            return false;
    }
    conditions_begin(c, NULL);
    return meet_conditions(e, effort, MOST_ROUNDS, repair, error) &&
           (!repair->restored || conditions_round(c, repair, error));
}
