/* Each step solves the quadratic subproblem, and then backtracks until Armijo's condition holds. */
#include "solver/prox_newton/newton.h"

#include <float.h>

#include "base/rounding.h"
#include "base/work.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"

/* Armijo's share of the predicted fall. */
static const double SUFFICIENT = 1e-4;

/* The forcing term: the share of the error that a subproblem may leave, where its model is not
 * exact. Less wastes sweeps, and more takes extra Newton steps. */
static const double FORCING = 0.03;

/* A step aims to finish if that share is within this of the goal. It then leaves room for the error
 * of its model. */
static const double NEARLY_THERE = 3, INEXACT_TARGET = 0.8;

enum { MOST_STEPS = 30, MOST_HALVINGS = 40, MOST_FAILURES = 10 };

static void accept(const Newton *newton, const double *x)
{
    vector_copy(newton->set->x, x, newton->set->size);
    newton->oracle->ops->accept(newton->oracle);
}

/* Returns the length of the step taken, or 0. */
static double line_search(const Newton *newton, int most_halvings)
{
    const WorkingSet *set = newton->set;
    Oracle *oracle = newton->oracle;
    const double *end = newton->subproblem.x;
    double penalty = set_penalty(set, set->x), before = oracle->loss + penalty;
    double predicted = set_penalty(set, end) - penalty;
    for (int32_t s = 0; s < set->size; s++)
        predicted += set->gradient[s] * (end[s] - set->x[s]);
    /* Without z, the loss comes from a covariance matrix, whose terms cancel. */
    double scale = max_real(fabs(before), set->problem->null_objective);
    double noise = ROUNDING_SUM * (oracle->z ? sqrt(fabs(before) * scale) : 100 * scale),
           length = 1;
    for (int halvings = 0; halvings <= most_halvings; halvings++) {
        for (int32_t s = 0; s < set->size; s++)
            newton->trial[s] = length == 1 ? end[s] : set->x[s] + length * (end[s] - set->x[s]);
        double after =
            oracle->ops->attempt(oracle, newton->trial) + set_penalty(set, newton->trial);
        if (after <= before + SUFFICIENT * length * min_real(predicted, 0) + noise) {
            accept(newton, newton->trial);
            return length;
        }
        length /= halvings < 3 ? 2 : 8;
    }
    return 0;
}

/* Under a non-convex penalty a step need not descend along its way, so it is taken whole or not at
 * all. If not, a step that keeps the active set may still gain. */
static bool step_on_active_set(Newton *newton, StepReport *report, Error *error)
{
    const WorkingSet *set = newton->set;
    double before = newton->oracle->loss + set_penalty(set, set->x);
    if (!subproblem_solve_active(&newton->subproblem, error))
        return false;
    double length = line_search(newton, MOST_HALVINGS);
    double gain = before - newton->oracle->loss - set_penalty(set, set->x);
    if (length > 0) /* one that gains nothing counts as cut short, so that the damping rises */
        report->length = gain > SUFFICIENT * newton->subproblem.run->wanted_gap ? length : DBL_MIN;
    return true;
}

static bool take_step(Newton *newton, double target, StepReport *report, Error *error)
{
    Subproblem *q = &newton->subproblem;
    WorkingSet *set = newton->set;
    q->hessian = strategy_prepare(
        newton->strategy, newton->oracle->z, newton->oracle->u,
        q->bulk <= 1 && q->excess > 1 && (q->stalls == 0 || q->hessian->matrix), error);
    if (!q->hessian || !active_factor_follow_set(q->factor, set, error))
        return false;
    set_commit(set);
    work_add(WORK_NEWTON_STEPS, 1);
    q->is_exact = strategy_is_exact(newton->strategy);
    double forced = q->is_exact ? 0 : FORCING * q->bulk;
    q->finishes = target == 1 && forced <= NEARLY_THERE;
    q->target = q->is_exact ? target : q->finishes ? INEXACT_TARGET : max_real(target / 2, forced);
    q->budget = strategy_budget(newton->strategy);
    if (!subproblem_solve(q, error))
        return false;
    *report = (StepReport){.effort = q->effort, .length = 1};
    if (vector_distance(q->x, set->x, set->size) != 0)
        report->length = line_search(newton, set->h.concave ? 0 : MOST_HALVINGS);
    return report->length > 0 || !set->h.concave || step_on_active_set(newton, report, error);
}

/* The excess counts only in the last steps. */
static double remaining_error(const Subproblem *q, double target)
{
    return q->bulk > target || target > 1 ? q->bulk : max_real(q->bulk, q->excess);
}

/* Whether the step has reached the target almost certainly, which saves measuring it. */
static bool is_solved(const Newton *newton, StepReport report, double target)
{
    const Subproblem *q = &newton->subproblem;
    if (report.length < 1 || q->effort >= q->budget)
        return false;
    double worst = target > 1 ? q->bulk : max_real(q->bulk, q->excess);
    return q->is_exact || (!newton->set->h.concave && POOR_CONTRACTION * worst <= target);
}

bool newton_descend(Newton *newton, double gap, double reduction, Descent *descent, Error *error)
{
    Subproblem *q = &newton->subproblem;
    const WorkingSet *set = newton->set;
    Oracle *oracle = newton->oracle;
    if (!RESERVE(set->arena, newton->trial, set->size))
        return FAIL_MEMORY(error);
    if (!subproblem_reserve(q, error))
        return false;
    subproblem_measure(q, oracle->loss, gap);
    double target = max_real(1, reduction * q->bulk), left = remaining_error(q, target);
    *descent = (Descent){max_real(q->bulk, q->excess), max_real(q->bulk, q->excess), 0, 0};

    bool untried = true; /* even from a stationary point, a non-convex penalty may jump */
    for (int steps = 0, failures = 0; steps < MOST_STEPS && failures < MOST_FAILURES; steps++) {
        if (!(left > target || untried) || (steps > 0 && run_must_stop(q->run)))
            break;
        StepReport report;
        if (!take_step(newton, target, &report, error))
            return false;
        untried = report.length == 0;
        bool solved = is_solved(newton, report, target);
        double bulk = q->bulk, excess = q->excess;
        if (!solved && report.length > 0) {
            oracle->ops->gradients(oracle);
            subproblem_measure(q, oracle->loss, gap);
            left = remaining_error(q, target);
        }
        double contraction =
            bulk > target ? q->bulk / bulk : max_real(q->bulk, q->excess) / max_real(bulk, excess);
        if (!solved && report.length > 0 && q->effort < q->budget &&
            (bulk > target ? q->bulk : left) > target)
            report.contraction = contraction;
        strategy_learn(newton->strategy, report);
        descent->effort += report.effort;
        descent->cuts += report.length < 1;
        failures += contraction >= 1;
        descent->last_error = solved ? target : max_real(q->bulk, q->excess);
        if (solved)
            break;
    }
    return true;
}

bool newton_extrapolate(Newton *newton, double ratio, Error *error)
{
    const WorkingSet *set = newton->set;
    Oracle *oracle = newton->oracle;
    if (!RESERVE(set->arena, newton->trial, set->size))
        return FAIL_MEMORY(error);
    for (int32_t s = 0; s < set->size; s++)
        newton->trial[s] = member_move(set, s, set->x[s], ratio * (set->x[s] - set->previous[s]));
    double before = oracle->loss + set_penalty(set, set->x);
    vector_copy(set->previous, set->x, set->size);
    if (strategy_is_exact(newton->strategy)) {
        newton->subproblem.start = newton->trial; /* cheaper there, and as good */
    } else if (oracle->ops->attempt(oracle, newton->trial) + set_penalty(set, newton->trial) <
               before) {
        accept(newton, newton->trial);
        oracle->ops->gradients(oracle);
    }
    return true;
}
