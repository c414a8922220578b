/* What the work on a working set costs, in the units of linalg/cost.h. Where the length of some
 * cheap work is unknown, the rule is that of the ski rental problem: go on with it until it has
 * cost as much as the thorough alternative, and then take that. */
#pragma once

#include "base/ranks.h"
#include "linalg/cost.h"
#include "solver/prox_newton/working_set.h"

static const double COST_ROW = 30; /* the loss and its derivative in one row */

/* Work below this is not worth saving by a less reliable method. */
static const double COST_NEGLIGIBLE = 1e6;

/* A sampled Hessian takes this many rows for each member, and then errs by about an eighth. */
static const double ROWS_PER_MEMBER = 64;

/* A dense Hessian and its factor then take 400 MB, or twice what the data takes. */
static inline double cost_most_dense_members(const Design *design)
{
    return max_real(5000, sqrt(design->total_entries / ranks_count()) + 1);
}

/* Across ranks, sweeps give way to steps that each need a collective. One of 8 MB is cheaper. */
static const int32_t MOST_ALWAYS_REDUCED = 1000;

/* A Newton step, but for its subproblem. */
double cost_of_newton_step(const WorkingSet *set);

/* One sweep over the copied columns. */
double cost_of_column_sweep(const WorkingSet *set);

/* Forming the dense Hessian from the design. */
double cost_of_dense_hessian(const WorkingSet *set, bool approximate);

/* Adding the newcomers to it through lists by row; INFINITY where those cannot serve. */
double cost_of_listed_extension(const WorkingSet *set);

/* Whether a sample in single precision saves more than its extra Newton steps cost. */
bool cost_prefers_approximate(const WorkingSet *set);

/* Whether screening a sparse design would cost as much as it saves. */
bool cost_prefers_full_pass(const WorkingSet *set);

/* The most that the covariance matrix may cost, if `fits` solves on it are to beat as many on the
 * data; 0 where it is of no use. */
double cost_covariance_budget(const Problem *problem, int32_t fits);

/* The same for a loss that is not quadratic, whose sparse matrix must be renewed now and then. */
double cost_reweighted_budget(const Problem *problem, int32_t fits);

/* One such renewal. */
double cost_of_reweighing(const Design *design);

/* How many members, or groups, may join for less than the extra pass that too few cost. */
double cost_free_members(const Problem *problem);

/* Whether one product gives the blocks of H between all classes faster than one for each pair. */
bool cost_prefers_classes_together(const Problem *problem);
