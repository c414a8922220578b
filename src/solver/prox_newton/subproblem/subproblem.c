#include "solver/prox_newton/subproblem/subproblem.h"

#include "linalg/vector.h"
#include "solver/prox_newton/subproblem/clusters.h"

enum { MOST_SWEEPS = 2000, MAX_IDLE_SWEEPS = 100, MAX_IDLE_SOLVES = 24 };

/* Sweeps before conjugate gradients are tried. Kinks stop their steps, so they then wait longer. */
enum { LEAST_WAIT = 3, FIRST_WAIT = 12, FIRST_WAIT_WITH_KINKS = 120, MOST_WAIT = 200 };

bool subproblem_init(Subproblem *q, const Run *run, WorkingSet *set, Error *error)
{
    *q = (Subproblem){.run = run,
                      .set = set,
                      .factor = active_factor_new(set->arena, error),
                      .clusters = clusters_new(set->arena, error)};
    return q->factor && q->clusters;
}

bool subproblem_reserve(Subproblem *q, Error *error)
{
    Arena *arena = q->set->arena;
    int32_t size = q->set->size;
    bool ok = RESERVE(arena, q->x, size) && RESERVE(arena, q->coordinates, size) &&
              RESERVE(arena, q->before, size) && RESERVE(arena, q->changes, size) &&
              RESERVE(arena, q->weights, 4 * (int64_t)size) && RESERVE(arena, q->tolerance, size) &&
              RESERVE(arena, q->history, (int64_t)(ANDERSON_DEPTH + 1) * size);
    for (int i = 0; ok && i < WORK_VECTORS; i++)
        ok = RESERVE(arena, q->work[i], size);
    return ok || FAIL_MEMORY(error);
}

/* Sweeps since the last step on the active set. */
typedef struct {
    int sweeps;
    double first_error, first_effort;
} Phase;

/* A Cholesky step solves the active set exactly, so it is due when it is cheaper than the sweeps
 * that would still be needed, or than those made so far. */
static bool direct_step_is_due(const Subproblem *q, Phase phase, double error)
{
    double spent = q->effort - phase.first_effort,
           price = q->set->term ? group_newton_price(q) : active_cholesky_price(q);
    if (price <= (q->set->term ? 1 : 4) * spent)
        return true;
    double rate = log(phase.first_error / error) / (phase.sweeps - 1);
    return phase.sweeps > 2 &&
           price * max_real(rate, 0) * phase.sweeps < spent * log(error / q->target);
}

/* Whether that brings the excess within the target, and keeps the bulk within `most`. A sweep
 * measures the excess that it removes, and leaves less by about the last factor. */
static bool remove_excess(Subproblem *q, double bulk, double excess, double most)
{
    const double best_contraction = 0.3;
    double left = excess;
    for (int sweeps = 0; sweeps < MOST_ONE_SIDED && left > q->target; sweeps++) {
        Errors errors = subproblem_sweep(q, SWEEP_ONE_SIDED);
        q->history_count = 0;
        bulk = errors_bulk(errors, q->linear_budget);
        if (bulk > 2 * most)
            return false;
        subproblem_revisit(q, SWEEP_ONE_SIDED);
        double met = excess_beside(errors.excess, bulk);
        left = sweeps > 0 ? met * clamp(met / excess, best_contraction, 1) : met;
        excess = met;
    }
    return !(left > q->target || bulk > most);
}

/* The fall in the error's logarithm since the phase began, for a unit of effort. */
static double speed(const Subproblem *q, Phase phase, double error)
{
    return log(phase.first_error / error) / (q->effort - phase.first_effort);
}

static bool has_kinks(const WorkingSet *set)
{
    return set->h.l1 > 0 && set->h.l1 >= set->h.l2;
}

/* Conjugate gradients win where the signs have settled and H has few distinct eigenvalues, as under
 * a ridge on wide data. They are tried after q->wait sweeps, and whichever did better gets more
 * time. Where the zeros do not hinder them, they need only half the speed, as sweeps are fastest at
 * first. */
static void try_conjugate_gradients(Subproblem *q, Phase phase, double error)
{
    const double budget = 4; /* times the sweeps before */
    double sweeps_speed = speed(q, phase, error);
    Phase trial = {1, error, q->effort};
    active_cg(q, budget * (q->effort - phase.first_effort));
    error = errors_bulk(subproblem_sweep(q, SWEEP_FULL), q->linear_budget);
    bool won = speed(q, trial, error) > (has_kinks(q->set) ? 1 : 0.5) * sweeps_speed;
    q->wait = (int)clamp(won ? q->wait / 2 : q->wait * 4, LEAST_WAIT, MOST_WAIT);
}

/* Along a nearly flat direction, as between two nearly equal columns, sweeps only creep. Each
 * further stall in a row counts four times as much, until the dense form is the cheaper. */
static void charge_for_stall(Subproblem *q, int earlier)
{
    q->stalls = earlier + 1;
    if (isfinite(q->budget))
        q->effort = clamp(2 * q->budget, q->effort, ldexp(q->effort, 2 * earlier));
}

static bool descend(Subproblem *q, Error *error)
{
    enum { SWEEPS_BETWEEN_POLLS = 16 };
    bool direct = q->hessian->matrix;
    int stalls = q->stalls;
    q->stalls = 0;
    Phase phase = {0};
    Stall sweeps_stall = stall_start(), solves_stall = stall_start();
    if (direct && q->took_direct && q->is_exact && !active_cholesky(q, &q->took_direct, error))
        return false;
    if (direct && q->took_direct && q->is_exact)
        return true;
    q->took_direct = false;
    if (q->wait == 0)
        q->wait = has_kinks(q->set) ? FIRST_WAIT_WITH_KINKS : FIRST_WAIT;
    q->history_count = 0;
    subproblem_prepare_sweeps(q);
    double most = max_real(q->target, 1) * BULK_GROWTH;
    if (q->finishes && q->bulk <= most && q->excess > q->target &&
        remove_excess(q, 0, q->excess, most))
        return true; /* a full sweep would only take the one-sided steps back */
    for (int sweeps = 1; sweeps <= MOST_SWEEPS && q->effort < q->budget; sweeps++) {
        if (phase.sweeps == 0)
            phase.first_effort = q->effort;
        Errors errors = subproblem_sweep(q, SWEEP_FULL);
        double bulk = errors_bulk(errors, q->linear_budget), worst = max_real(bulk, errors.excess);
        subproblem_revisit(q, SWEEP_FULL);
        if (!(bulk > q->target) &&
            (!q->finishes || remove_excess(q, bulk, excess_beside(errors.excess, bulk), most)))
            return true;
        if (stall_note(&sweeps_stall, bulk > q->target ? bulk : worst, false) > MAX_IDLE_SWEEPS) {
            charge_for_stall(q, stalls);
            return true;
        }
        if (sweeps % SWEEPS_BETWEEN_POLLS == 0 && run_must_stop(q->run))
            return true;
        if (phase.sweeps++ == 0)
            phase.first_error = bulk;
        if (direct ? !direct_step_is_due(q, phase, bulk) : phase.sweeps < q->wait) {
            anderson_note(q);
            continue;
        }
        if (stall_note(&solves_stall, worst, false) > MAX_IDLE_SOLVES) {
            charge_for_stall(q, stalls);
            return true;
        }
        if (run_must_stop(q->run))
            return true;
        if (!direct)
            try_conjugate_gradients(q, phase, bulk);
        else if (!(q->set->term ? group_newton(q, error)
                                : active_cholesky(q, &q->took_direct, error)))
            return false;
        if (q->took_direct)
            return true;
        phase = (Phase){0};
        q->history_count = 0;
    }
    return true;
}

bool subproblem_solve(Subproblem *q, Error *error)
{
    enum { MOST_SWAP_ROUNDS = 20 };
    const WorkingSet *set = q->set;
    vector_copy(q->x, set->x, set->size);
    const double *start = q->start;
    q->start = NULL;
    q->effort = 0;
    if (set->term && set->term->ordered)
        return slope_solve(q, start, error);
    if (q->hessian->distributed) {
        accelerated_solve(q, q->budget);
        return true;
    }
    if (!group_blocks_reserve(q, error))
        return false;
    if (start)
        subproblem_move_block(q, 0, set->size, start, q->work[0]);
    for (int round = 0; round < MOST_SWAP_ROUNDS; round++) {
        if (!descend(q, error))
            return false;
        if (!(set->h.concave && set->h.concave->discontinuous && swap_members(q)))
            break;
    }
    return true;
}

bool subproblem_solve_active(Subproblem *q, Error *error)
{
    q->hessian->ops->reset(q->hessian);
    vector_copy(q->x, q->set->x, q->set->size);
    if (q->hessian->matrix)
        return active_cholesky(q, &q->took_direct, error);
    active_cg(q, q->effort);
    return true;
}
