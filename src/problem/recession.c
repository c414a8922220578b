#include "problem/recession.h"

#include "base/interrupt.h"
#include "base/ranks.h"
#include "base/rounding.h"
#include "linalg/solve/normal/solver.h"
#include "linalg/vector.h"

/* W of a fixed margin, beside 1 for a candidate. It trades steps for conditioning. */
static const double FIXED_WEIGHT = 1e6;

/* A margin may be wrong by this share of the largest. */
static const double MARGIN_ROUNDING = 100 * ROUNDING_SUMS;

/* The sign of z in the margin of predictor i. */
static double orientation(const Loss *loss, int64_t i)
{
    bool two_sided =
        loss->kind->targets == TARGETS_TWO_CLASSES || loss->kind->targets == TARGETS_PROPORTION;
    return two_sided && loss->y[i] == 1 ? 1 : -1;
}

void recession_margins(const Loss *loss, double *z)
{
    if (loss->kind->coupling)
        loss->kind->coupling->margins(loss, z);
    else
        for (int64_t i = 0; i < loss->rows * loss->outputs; i++)
            z[i] *= orientation(loss, i);
}

static double wanted_margin(const Recession *search, int64_t i)
{
    return search->role[i] == MARGIN_CANDIDATE ? max_real(search->margin[i], 0) : 0;
}

/* No step lowers the product of t with the margins of a true direction. So while there is one, some
 * t stays at 1 or more. */
static RecessionOutcome classify(const Recession *search)
{
    double largest[2] = {0, 0}; /* t, and the distance from it */
    for (int64_t i = 0; i < search->problem->predictors; i++)
        if (search->role[i] != MARGIN_IGNORED) {
            largest[0] = max_real(wanted_margin(search, i), largest[0]);
            largest[1] = max_real(fabs(wanted_margin(search, i) - search->margin[i]), largest[1]);
        }
    ranks_reduce(largest, 2, REDUCE_MAX);
    if (!(largest[0] >= 0.5))
        return RECESSION_NONE;
    return largest[1] <= MARGIN_ROUNDING * largest[0] ? RECESSION_FOUND : RECESSION_UNDECIDED;
}

static NormalSystem weighted_system(const Recession *search, double *weight)
{
    static const double weights[] = {
        [MARGIN_FIXED] = FIXED_WEIGHT, [MARGIN_CANDIDATE] = 1, [MARGIN_IGNORED] = 0};
    const Problem *problem = search->problem;
    for (int64_t i = 0; i < problem->predictors; i++)
        weight[i] = weights[search->role[i]];
    return (NormalSystem){.design = &problem->design,
                          .columns = search->columns,
                          .count = search->count,
                          .outputs = problem->outputs,
                          .row_weight = weight,
                          .classes = problem->loss.kind->targets == TARGETS_CLASSES,
                          .damping = RECESSION_DAMPING};
}

bool recession_search(Recession *search, int most_steps, RecessionOutcome *outcome, Error *error)
{
    const Problem *problem = search->problem;
    const Design *design = &problem->design;
    int32_t k = problem->outputs;
    int64_t size = (int64_t)search->count * k;
    SCOPED_ARENA(arena);
    double *weight = ALLOC(&arena, double, problem->predictors);
    double *miss = ALLOC(&arena, double, problem->predictors);
    double *change = ALLOC(&arena, double, size);
    if (!arena_ok(&arena, error))
        return false;
    NormalSystem system = weighted_system(search, weight);
    NormalSolver *solver = normal_solver_analyse(&system, &arena, error);
    if (!solver || !normal_solver_factor(solver, 1, error))
        return false;
    vector_fill(search->d, 0, size);
    *outcome = RECESSION_UNDECIDED;
    for (int step = 0; step < most_steps && *outcome == RECESSION_UNDECIDED; step++) {
        for (int64_t i = 0; i < problem->predictors; i++)
            miss[i] = orientation(&problem->loss, i) *
                      (wanted_margin(search, i) - (step > 0 ? search->margin[i] : 0));
        system_weigh(&system, miss);
        design_subset_transpose_times(design, search->columns, search->count, miss, k, change);
        if (!normal_solver_solve(solver, change, RECESSION_TOLERANCE, change, error))
            return false;
        vector_add_scaled(search->d, 1, change, size);
        design_subset_times(design, search->columns, search->count, search->d, k, search->margin);
        recession_margins(&problem->loss, search->margin);
        *outcome = interrupt_agree() ? RECESSION_NONE : classify(search);
    }
    return true;
}
