#include "solver/tuned/cost.h"

#include "base/ranks.h"
#include "linalg/covariance.h"

/* What a solve on the data takes, in passes over it: the first, and each warm one. */
static const double FIRST_PASSES = 6, LATER_PASSES = 3;

/* Copying and transposing a sparse entry, in multiply-adds. */
static const double TRANSPOSING = 30;

/* The Newton steps that a rough Hessian adds. */
static const double ROUGH_STEPS = 2;

static double cost_of_entry(const Design *design)
{
    return design->dense ? COST_STREAM : COST_SPARSE;
}

double cost_of_newton_step(const WorkingSet *set)
{
    const Problem *problem = set->problem;
    return 2 * set->entries * cost_of_entry(&problem->design) + 2 * COST_VISIT * set->size +
           COST_ROW * problem->design.total_rows * problem->outputs;
}

double cost_of_column_sweep(const WorkingSet *set)
{
    return COST_VISIT * set->size +
           2 * set->entries * (set->problem->design.dense ? COST_CACHED : COST_SPARSE);
}

double cost_of_dense_hessian(const WorkingSet *set, bool rough)
{
    const Problem *problem = set->problem;
    double rows = problem->design.total_rows, size = set->size, k = problem->outputs;
    bool classes = problem->loss.kind->targets == TARGETS_CLASSES;
    double copies = classes ? k : 1, pairs = size * size / (classes ? 2 : 2 * k);
    if (!problem->design.dense) /* copying, transposing, and each row's outer product */
        return COST_SPARSE * (copies * (TRANSPOSING * set->entries + 4 * rows) +
                              square(set->entries) / rows) +
               size * size;
    if (rough)
        rows = smaller(rows, ROWS_PER_MEMBER * size / (classes ? k * k / 2 : 1)) / 2;
    return copies * set->entries * COST_STREAM + pairs * (rows * COST_BLOCKED + 2);
}

bool cost_prefers_rough(const WorkingSet *set)
{
    return cost_of_dense_hessian(set, false) - cost_of_dense_hessian(set, true) >
           ROUGH_STEPS * cost_of_newton_step(set);
}

double cost_covariance_budget(const Problem *problem, int32_t fits)
{
    const Design *design = &problem->design;
    double p = design->columns, rows = design->total_rows;
    bool dense = covariance_is_dense(design),
         tall = dense ? p <= rows : 4 * p <= rows && ranks_count() == 1;
    if (!problem->loss.kind->quadratic || design->identity || !tall)
        return 0;
    double pass = design->total_entries * cost_of_entry(design) * problem->outputs;
    double budget = (FIRST_PASSES + LATER_PASSES * (fits - 1)) * pass;
    return dense && design->total_entries * p / 2 * COST_BLOCKED > budget ? 0 : budget;
}

double cost_free_members(const Problem *problem)
{
    const double least = 16, dense_share = 1.0 / 8, sparse_share = 1.0 / 128;
    const Regulariser *g = &problem->regulariser;
    double p = (double)problem->size, members = sparse_share * p;
    if (problem->design.dense) /* their Gram matrix should cost less than a pass */
        members = smaller(dense_share * p, sqrt(p * COST_STREAM / COST_BLOCKED));
    const Groups *groups = g->term_count ? g->terms->groups : NULL;
    return larger(groups ? members * groups->count / (p + 1) : members, least);
}
