#include "solver/prox_newton/hessian/strategy.h"

#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/prox_newton/cost.h"
#include "solver/prox_newton/hessian/room.h"

/* The sweeps that a subproblem is expected to take: iteratively, before there is any experience,
 * and beside direct solves. */
static const double FIRST_SWEEPS = 8, FIRST_SPARSE_SWEEPS = 4, DENSE_SWEEPS = 6;

/* About sqrt(size) members enter or leave the factor at a step along a path. */
static const double FACTOR_CHANGES = 1;

/* Dense columns grow more correlated as their number nears the rows', so sweeps would slow down
 * by about this factor at each step. */
static const double SWEEPS_GROWTH = 1.05;

/* Along a path the Hessian changes slowly. A step that contracts the error this well would have
 * done little better with a new one. */
static const double GOOD_CONTRACTION = 0.05;

/* The fits of a path that a choice of form is expected to outlast. */
static const double HORIZON = 10;

/* The set's share of the entries. Its Gram matrix costs the square of that share of the whole. */
static const double REWEIGHTED_FROM = 0.5;

/* Levenberg's damping, as a share of the loss's largest curvature: its range, the level at which
 * it sets in, and the factor by which it rises after a cut step and falls after a whole one. */
static const double LEAST_DAMPING = 1e-14, FIRST_DAMPING = 1e-5, DAMPING_FACTOR = 8;

struct HessianStrategy {
    WorkingSet *set;
    HessianSource source;
    double *second;           /* behind source.curvature */
    Covariance reweighted;    /* behind source.covariance, where that follows the curvature */
    double reweighted_budget; /* for making that; 0 once it has been tried */
    RiskMeans risk;           /* behind source.risk */
    Hessian *dense, *iterative, *current;

    double sweeps; /* that the iterative form has needed of late */
    double age;    /* the cost of the steps that a newer Hessian might have saved */
    double damping;
    DenseRoom room;
    int32_t fits;
    bool fresh, outdated;
    int failures; /* poor steps with a new but approximate Hessian */
};

HessianStrategy *strategy_new(WorkingSet *set, const Covariance *covariance, int32_t fits,
                              Error *error)
{
    const Problem *problem = set->problem;
    HessianStrategy draft = {
        .set = set,
        .source = {.covariance = covariance},
        .second = ALLOC(set->arena, double, covariance ? 0 : problem->predictors),
        .fits = fits,
        .reweighted_budget = cost_reweighted_budget(problem, fits),
        .sweeps = design_is_full(&problem->design) ? FIRST_SWEEPS : FIRST_SPARSE_SWEEPS,
        .damping = LEAST_DAMPING};
    draft.source.curvature = draft.second;
    return KEEP(set->arena, draft, error);
}

static bool is_reweighted(const HessianStrategy *strategy)
{
    return strategy->reweighted.size > 0;
}

static bool is_quadratic(const HessianStrategy *strategy)
{
    return strategy->set->problem->loss.kind->quadratic;
}

static bool has_classes(const HessianStrategy *strategy)
{
    return strategy->set->problem->loss.kind->targets == TARGETS_CLASSES;
}

static bool has_risk_sets(const HessianStrategy *strategy)
{
    return strategy->set->problem->loss.hazards;
}

static bool wants_approximate(const HessianStrategy *strategy)
{
    enum { MOST_FAILURES = 3 };
    if (is_quadratic(strategy) && (strategy->set->term || strategy->fits >= HORIZON))
        return false; /* further subproblems would cost more than the exact matrix */
    if (has_risk_sets(strategy))
        return false; /* the error of a sample would outlast the subtraction */
    return !strategy->source.covariance && strategy->failures < MOST_FAILURES &&
           cost_prefers_approximate(strategy->set);
}

static double iterative_sweep(const HessianStrategy *strategy)
{
    const Covariance *covariance = strategy->source.covariance;
    if (!covariance)
        return cost_of_column_sweep(strategy->set) *
               (strategy->set->problem->loss.kind->coupling ? 2 : 1);
    double per_entry = matrix_is_dense(&covariance->stored) ? COST_CACHED : COST_SPARSE;
    return strategy->set->size *
           (COST_VISIT +
            per_entry * (double)matrix_entries(&covariance->stored) / covariance->size);
}

/* Under a term the factor is made anew: on SLOPE's clusters, or about twice on active groups. */
static double price_of_factor(const WorkingSet *set)
{
    if (!set->term)
        return cost_of_cholesky(set->size);
    if (set->term->ordered)
        return cost_of_cholesky(min_real(set->size, set->problem->design.total_rows));
    return 2 * cost_of_cholesky((double)vector_nonzeros(set->x, set->size));
}

static double price_of_dense_solve(const HessianStrategy *strategy, double making, double factoring)
{
    return making + factoring + DENSE_SWEEPS * square(strategy->set->size) * COST_CACHED;
}

static double price_of_making(const HessianStrategy *strategy)
{
    const Covariance *covariance = strategy->source.covariance;
    return covariance ? (double)strategy->set->size * covariance->size
                      : cost_of_dense_hessian(strategy->set, wants_approximate(strategy));
}

/* Once the dense form is in use, it is mostly only extended, and its factor updated. */
static double price_of_kept_dense(const HessianStrategy *strategy)
{
    const WorkingSet *set = strategy->set;
    double size = set->size,
           newcomers = min_real(size - set->kept + 1, FACTOR_CHANGES * sqrt(size));
    double making = price_of_making(strategy), factoring = price_of_factor(set);
    if (!is_quadratic(strategy)) { /* the share of the steps that renew it */
        double renewals = strategy->fits < HORIZON ? 0.25 : 0.05;
        bool extends_cheaply = strategy->source.covariance ||
                               design_is_full(&set->problem->design) || strategy->fits >= HORIZON;
        making *= extends_cheaply ? renewals : 1;
    } else if (strategy->source.covariance || design_is_full(&set->problem->design)) {
        making *= (size - set->kept + 1) / (size + 1);
    } else {
        making = min_real(making, cost_of_listed_extension(set));
    }
    if (is_quadratic(strategy) && !set->term)
        factoring = min_real(factoring, newcomers * size * size * COST_CACHED);
    else if (!set->term && strategy->fits >= HORIZON)
        factoring /= HORIZON;
    return price_of_dense_solve(strategy, making, factoring);
}

/* Of the dense form, to a solved subproblem. For least squares, the fits of a path share the price
 * of making it, the first time. */
static double dense_price(const HessianStrategy *strategy)
{
    if (strategy->set->size > cost_most_dense_members(&strategy->set->problem->design) ||
        strategy->set->size > strategy->room.members)
        return INFINITY;
    if (strategy->dense && strategy->current == strategy->dense)
        return price_of_kept_dense(strategy);
    double fresh =
        price_of_dense_solve(strategy, price_of_making(strategy), price_of_factor(strategy->set));
    if (strategy->dense || !is_quadratic(strategy) ||
        (strategy->source.covariance && strategy->set->term))
        return fresh;
    return min_real(fresh,
                    price_of_kept_dense(strategy) + fresh / min_real(strategy->fits, HORIZON));
}

/* It is the more accurate and reliable form, and so wins wherever it is cheap. */
static bool wants_dense(const HessianStrategy *strategy)
{
    if (ranks_count() > 1 &&
        (strategy->set->size <= MOST_ALWAYS_REDUCED || strategy->set->h.concave))
        return true;
    if (!strategy->iterative && !strategy->source.covariance && isfinite(dense_price(strategy)) &&
        !room_for_copy(strategy->set))
        return true;
    return dense_price(strategy) <=
           max_real(strategy->sweeps * iterative_sweep(strategy), COST_NEGLIGIBLE);
}

double strategy_budget(const HessianStrategy *strategy)
{
    return strategy->current == strategy->dense ? INFINITY : dense_price(strategy);
}

static bool is_due(const HessianStrategy *strategy)
{
    if (strategy->outdated || is_quadratic(strategy))
        return strategy->outdated;
    const WorkingSet *set = strategy->set;
    double factoring = strategy->current == strategy->dense ? cost_of_cholesky(set->size) : 0;
    if (is_reweighted(strategy))
        return strategy->age >= cost_of_reweighing(&set->problem->design) + factoring;
    if (strategy->current != strategy->dense)
        return true;
    return 2 * set->kept < set->size ||
           2 * strategy->age >=
               cost_of_dense_hessian(set, strategy->source.approximate) + factoring;
}

static bool renew_source(HessianStrategy *strategy, const double *z, const double *u, Error *error)
{
    const Problem *problem = strategy->set->problem;
    strategy->source.approximate = wants_approximate(strategy);
    strategy->age = 0;
    strategy->outdated = false;
    if (strategy->source.covariance && !is_reweighted(strategy))
        return true;
    loss_curvature(&problem->loss, z, u, strategy->second);
    double largest = problem->loss.kind->curvature_bound;
    if (isinf(largest))
        largest = ranks_max(vector_max_abs(strategy->second, problem->predictors));
    strategy->source.damping = is_quadratic(strategy) ? 0 : strategy->damping * largest;
    if (has_risk_sets(strategy)) {
        strategy->source.risk = &strategy->risk;
        return risk_means_renew(&strategy->risk, strategy->set, z,
                                strategy->current == strategy->dense, error);
    }
    if (!is_reweighted(strategy))
        return true;
    loss_weigh(&problem->loss, strategy->second, strategy->second);
    vector_add_scaled(strategy->second, strategy->source.damping, problem->loss.v,
                      problem->predictors);
    return covariance_reweigh(&strategy->reweighted, strategy->second, error);
}

/* A matrix over all columns is worth reweighing once the set's own would cost nearly as much, and
 * the sweeps of the steps that share it cost more. */
static bool try_reweighted(HessianStrategy *strategy, Error *error)
{
    const WorkingSet *set = strategy->set;
    const Design *design = &set->problem->design;
    double budget = strategy->reweighted_budget;
    const double sharing_steps = 2;
    if (budget == 0 || set->entries < REWEIGHTED_FROM * design->total_entries ||
        sharing_steps * strategy->sweeps * iterative_sweep(strategy) < cost_of_reweighing(design))
        return true;
    strategy->reweighted_budget = 0;
    if (!covariance_init(&strategy->reweighted, design, budget / COST_SPARSE, true, set->arena,
                         error))
        return false;
    if (is_reweighted(strategy)) {
        strategy->source.covariance = &strategy->reweighted;
        strategy->iterative = strategy->current = NULL;
        strategy->outdated = true;
    }
    return true;
}

Hessian *strategy_prepare(HessianStrategy *strategy, const double *z, const double *u,
                          bool small_step, Error *error)
{
    if (!try_reweighted(strategy, error))
        return NULL;
    room_for_dense(&strategy->room, strategy->set->size,
                   strategy->dense ? strategy->dense->pitch : 0);
    bool outgrown =
        strategy->current == strategy->dense && strategy->set->size > strategy->room.members;
    bool stays = small_step && strategy->current && !outgrown;
    bool dense = stays ? strategy->current == strategy->dense : wants_dense(strategy);
    const HessianForm *form = dense                         ? &DENSE_HESSIAN
                              : strategy->source.covariance ? &COVARIANCE_HESSIAN
                              : has_classes(strategy)       ? &SOFTMAX_HESSIAN
                              : has_risk_sets(strategy)     ? &RISK_HESSIAN
                                                            : &COLUMN_HESSIAN;
    Hessian **hessian = dense ? &strategy->dense : &strategy->iterative;
    if (!*hessian && !(*hessian = form->make(strategy->set, error)))
        return NULL;
    bool switched = *hessian != strategy->current,
         due = small_step ? strategy->outdated : is_due(strategy);
    strategy->fresh = due || (switched && !is_reweighted(strategy));
    strategy->current = *hessian;
    if ((strategy->fresh && !renew_source(strategy, z, u, error)) ||
        (has_risk_sets(strategy) &&
         !risk_means_update(&strategy->risk, strategy->set, strategy->fresh, error)) ||
        !form->update(strategy->current, &strategy->source, strategy->fresh || switched, error))
        return NULL;
    strategy->current->ops->reset(strategy->current);
    return strategy->current;
}

bool strategy_is_exact(const HessianStrategy *strategy)
{
    return is_quadratic(strategy) &&
           !(strategy->current == strategy->dense && strategy->source.approximate);
}

void strategy_learn(HessianStrategy *strategy, StepReport report)
{
    if (report.contraction > GOOD_CONTRACTION ||
        (strategy->fits < HORIZON && !is_reweighted(strategy)))
        strategy->age += cost_of_newton_step(strategy->set) + report.effort;
    bool poor = report.contraction > POOR_CONTRACTION || report.length < POOR_LENGTH;
    if (strategy->current != strategy->dense)
        strategy->sweeps =
            max_real(report.effort / iterative_sweep(strategy), 0.9 * strategy->sweeps);
    else if (is_quadratic(strategy) && design_is_full(&strategy->set->problem->design))
        strategy->sweeps *= SWEEPS_GROWTH;
    if (strategy_is_exact(strategy))
        return;
    strategy->outdated = poor;
    strategy->failures += poor && strategy->fresh && strategy->current == strategy->dense &&
                          strategy->source.approximate && report.length == 1;
    if (report.length == 1) {
        strategy->damping = max_real(strategy->damping / DAMPING_FACTOR, LEAST_DAMPING);
    } else if (report.length < POOR_LENGTH && strategy->fresh) {
        strategy->damping = max_real(strategy->damping * DAMPING_FACTOR, FIRST_DAMPING);
        strategy->failures += strategy->source.approximate && is_quadratic(strategy);
    }
}

bool strategy_wants_prediction(const HessianStrategy *strategy)
{
    return !(strategy_is_exact(strategy) && strategy->current == strategy->dense &&
             !strategy->set->term);
}
