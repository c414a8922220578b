#include "solver/prox_newton/cost.h"

#include "base/os/memory.h"
#include "base/ranks.h"
#include "linalg/gram/covariance.h"

/* What a solve on the data takes, in passes over it: the first, and each warm one. */
static const double FIRST_PASSES = 6, LATER_PASSES = 3;

/* The renewals of a reweighted matrix, in multiples of its first making. */
static const double REWEIGHINGS = 8;

/* Weighing and sampling one row for one pair of classes. */
static const double COST_PAIR_WEIGHT = 20;

/* The Newton steps that an approximate Hessian adds. */
static const double APPROXIMATE_STEPS = 2;

double cost_of_newton_step(const WorkingSet *set)
{
    const Problem *problem = set->problem;
    return 2 * cost_of_pass(&problem->design, set->entries) + 2 * COST_VISIT * set->size +
           COST_ROW * problem->design.total_rows * problem->outputs;
}

double cost_of_column_sweep(const WorkingSet *set)
{
    return COST_VISIT * set->size + 2 * cost_of_copied_pass(&set->problem->design, set->entries);
}

bool cost_prefers_classes_together(const Problem *problem)
{
    return problem->loss.kind->targets == TARGETS_CLASSES && ranks_count() == 1 &&
           square(problem->design.columns) * COST_BLOCKED <= COST_PAIR_WEIGHT;
}

double cost_of_dense_hessian(const WorkingSet *set, bool approximate)
{
    const Problem *problem = set->problem;
    double rows = problem->design.total_rows, size = set->size, k = problem->outputs;
    if (cost_prefers_classes_together(problem))
        return rows * size * (COST_TRANSPOSE + COST_BLOCKED * size / 2);
    bool classes = problem->loss.kind->targets == TARGETS_CLASSES;
    double copies = classes ? k : 1, pairs = size * size / (classes ? 2 : 2 * k);
    double pair_weights = classes ? COST_PAIR_WEIGHT * rows * k * (k - 1) / 2 : 0;
    if (approximate)
        rows = min_real(rows, ROWS_PER_MEMBER * size / (classes ? k * k / 2 : 1)) / 2;
    return pair_weights +
           cost_of_gram(&problem->design, (GramWork){size, set->entries, copies, pairs, rows});
}

double cost_of_listed_extension(const WorkingSet *set)
{
    const Design *design = &set->problem->design;
    if (design_is_full(design) || set->problem->outputs > 1)
        return INFINITY;
    double entries = 0;
    for (int32_t s = set->kept; s < set->size; s++)
        entries += set_column_entries(design, set->column[s]);
    return entries * (2 * COST_VISIT + COST_SPARSE * set->entries / design->total_rows) +
           (set->size - set->kept) * 4.0 * set->size + (entries > 0 ? design->total_rows : 0);
}

bool cost_prefers_approximate(const WorkingSet *set)
{
    return cost_of_dense_hessian(set, false) - cost_of_dense_hessian(set, true) >
           APPROXIMATE_STEPS * cost_of_newton_step(set);
}

bool cost_prefers_full_pass(const WorkingSet *set)
{
    const double per_row = 2, per_column = 4; /* in entries */
    const Design *design = &set->problem->design;
    return set->entries + per_row * design->total_rows >
           design->total_entries + per_column * design->columns;
}

static double cost_of_fits(const Problem *problem, int32_t fits)
{
    const Design *design = &problem->design;
    double pass = cost_of_pass(design, design->total_entries) * problem->outputs;
    return (FIRST_PASSES + LATER_PASSES * (fits - 1)) * pass;
}

static bool is_tall(const Design *design)
{
    double p = design->columns, rows = design->total_rows;
    return !design->identity &&
           (covariance_is_dense(design) ? p <= 1.25 * rows : 4 * p <= rows && ranks_count() == 1);
}

/* With the sums that make it. covariance_init judges a sparse one. */
static bool has_room_for_covariance(const Design *design)
{
    return ranks_count() > 1 || !covariance_is_dense(design) ||
           memory_affords(2 * sizeof(double) * square(design->columns));
}

double cost_covariance_budget(const Problem *problem, int32_t fits)
{
    const Design *design = &problem->design;
    if (!problem->loss.kind->quadratic || !is_tall(design) || !has_room_for_covariance(design))
        return 0;
    double budget = cost_of_fits(problem, fits), p = design->columns;
    double blocked = design->total_entries * p / 2 * COST_BLOCKED;
    GramWork whole = {p, design->total_entries, 1, p * p / 2, design->total_rows};
    return covariance_is_dense(design) && min_real(blocked, cost_of_gram(design, whole)) > budget
               ? 0
               : budget;
}

/* Under the Huber loss a rare column may have no curvature at all, and needs its own damping. */
double cost_reweighted_budget(const Problem *problem, int32_t fits)
{
    const Design *design = &problem->design;
    if (problem->loss.kind->quadratic || problem->loss.kind->reads_delta || problem->outputs > 1 ||
        problem->loss.kind->coupling || design_is_full(design) || !is_tall(design) ||
        ranks_count() > 1 || !has_room_for_covariance(design))
        return 0;
    double budget = cost_of_fits(problem, fits) / REWEIGHINGS;
    return covariance_is_dense(design) && cost_of_reweighing(design) > budget ? 0 : budget;
}

double cost_of_reweighing(const Design *design)
{
    return design->total_entries *
           (COST_VISIT / 2 + COST_SPARSE * design->total_entries / design->total_rows);
}

double cost_free_members(const Problem *problem)
{
    const double least = 16, dense_share = 1.0 / 8, sparse_share = 1.0 / 128;
    const Regulariser *g = &problem->regulariser;
    double p = (double)problem->size, members = sparse_share * p;
    if (design_is_full(&problem->design)) /* their Gram matrix should cost less than a pass */
        members = min_real(dense_share * p, sqrt(p * COST_STREAM / COST_BLOCKED));
    const Groups *groups = g->term_count ? g->terms->groups : NULL;
    return max_real(groups ? members * groups->count / (p + 1) : members, least);
}
