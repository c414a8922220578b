/* Least squares in p dimensions. With C = A'VA, g0 the gradient at the null model, and the
 * intercepts left at that model's, which centring makes optimal:
 *
 *     g = g0 + C x,     loss = null + x . (g0 + g) / 2,
 *     sum v u (y - offset) = -2 null - x . g0.
 *
 * These sums cancel where the fit is close, so a bound on their rounding error is added to the
 * gap. Where that would matter, or a dual equality must be met, the dual candidate comes from the
 * data. */
#include "solver/prox_newton/oracle.h"

#include "base/rounding.h"
#include "linalg/vector.h"

/* The share of the wanted gap that the rounding bound may reach. */
static const double GAP_SHARE = 0.05;

/* An l1 weight below this share of the largest possible gradient counts as 0. */
static const double LOST = 1e-7;

typedef struct {
    Oracle base;
    const Covariance *covariance;
    double *first;               /* g0 */
    double *length;              /* of each column as it entered C, before centring */
    double *present, *attempted; /* g */
    double attempted_loss;
    double *product;   /* for one output */
    double *x, *z, *u; /* for a dual candidate from the data */
    Summary summary;
} CovarianceOracle;

static double attempt(Oracle *oracle, const double *x)
{
    CovarianceOracle *o = (CovarianceOracle *)oracle;
    const WorkingSet *set = oracle->set;
    const Problem *problem = set->problem;
    int32_t k = problem->outputs, features = problem->design.features;
    for (int32_t c = 0; c < k; c++) {
        for (int32_t s = 0; s < set->size; s++)
            set->scratch[s] = set->column[s] < features && set_output(set, s) == c ? x[s] : 0;
        covariance_times(o->covariance, set->column, set->scratch, set->size, o->product);
        for (int64_t j = 0; j < features; j++)
            o->attempted[j * k + c] = o->first[j * k + c] + o->product[j];
    }
    double change = 0;
    for (int32_t s = 0; s < set->size; s++)
        change += x[s] * (o->first[set->index[s]] + o->attempted[set->index[s]]);
    return o->attempted_loss = problem->null_objective + change / 2;
}

static void accept(Oracle *oracle)
{
    CovarianceOracle *o = (CovarianceOracle *)oracle;
    vector_swap(&o->present, &o->attempted);
    oracle->loss = o->attempted_loss;
}

static void gradients(Oracle *oracle)
{
    const WorkingSet *set = oracle->set;
    for (int32_t s = 0; s < set->size; s++)
        set->gradient[s] = ((CovarianceOracle *)oracle)->present[set->index[s]];
}

/* A lower bound on the threshold of feature j. */
static double threshold_of(const WorkingSet *set, int32_t j)
{
    const Regulariser *g = &set->problem->regulariser;
    const Term *term = set->term;
    double threshold = g->separable.factor[j] * (g->separable.l1 + g->separable.concave_lambda);
    if (term && term_penalises(term, j))
        threshold += term->weight * (term->ordered ? term->ordered[0] : 1);
    return threshold;
}

/* Overstates the gradient by its rounding bound. False where the bounds are too large. */
static bool summarise(CovarianceOracle *o, double wanted_gap)
{
    const WorkingSet *set = o->base.set;
    const Problem *problem = set->problem;
    const Separable *h = &problem->regulariser.separable;
    double null_length = sqrt(2 * problem->null_objective), reach = null_length, along = 0;
    for (int32_t s = 0; s < set->size; s++) {
        reach += set->column[s] < problem->design.features
                     ? fabs(set->x[s]) * o->length[set->column[s]]
                     : 0;
        along += set->x[s] * o->first[set->index[s]];
    }
    double rounding = ROUNDING_SUM * reach, worst = 0;
    for (int32_t j = 0, k = problem->outputs; j < problem->design.features; j++) {
        double threshold = threshold_of(set, j), length = o->length[j];
        bool penalised = threshold > LOST * length * null_length;
        if (length > 0 && !penalised && h->l2 * h->factor[j] == 0)
            return false;
        worst = penalised ? max_real(worst, rounding * length / threshold) : worst;
        for (int64_t i = (int64_t)j * k; i < (int64_t)(j + 1) * k; i++)
            o->base.gradient[i] = o->present[i] + copysign(rounding * length, o->present[i]);
    }
    o->summary =
        (Summary){o->base.loss, -2 * problem->null_objective - along, 2 * rounding * reach};
    return o->summary.rounding_bound + worst * problem->null_objective <= GAP_SHARE * wanted_gap &&
           rounding_of_gram_loss(reach) <= ROUNDING_OBJECTIVE * o->base.loss;
}

/* Moving g0 by the difference from the data's gradient is a step of iterative refinement. */
static void candidate_from_data(CovarianceOracle *o)
{
    const WorkingSet *set = o->base.set;
    const Problem *problem = set->problem;
    int64_t coefficients = (int64_t)problem->design.features * problem->outputs;
    vector_fill(o->x, 0, problem->size);
    for (int32_t s = 0; s < set->size; s++)
        o->x[set->index[s]] = set->x[s];
    problem_predict(problem, o->x, o->z);
    loss_derivative(&problem->loss, o->z, o->u);
    problem_gradient(problem, o->u, o->u, o->base.gradient);
    for (int64_t i = 0; i < coefficients; i++) {
        o->first[i] += o->base.gradient[i] - o->present[i];
        o->present[i] = o->base.gradient[i];
    }
    o->base.candidate = (DualCandidate){.z = o->z, .gradient = o->base.gradient};
}

static bool check_kkt(Oracle *oracle, Violators *violators, double margin, double wanted_gap,
                      Error *error)
{
    CovarianceOracle *o = (CovarianceOracle *)oracle;
    const WorkingSet *set = oracle->set;
    const Problem *problem = set->problem;
    for (int32_t s = 0; s < set->size; s++)
        if (set->column[s] == problem->design.features)
            set->x[s] = problem->null_intercept[set_output(set, s)];
    if (gap_takes_overstated_gradient(problem) && summarise(o, wanted_gap))
        oracle->candidate = (DualCandidate){.gradient = oracle->gradient, .summary = &o->summary};
    else
        candidate_from_data(o);
    gradients(oracle);
    return violators_find(violators, oracle->gradient, margin, error);
}

static const OracleOps OPS = {attempt, accept, gradients, check_kkt};

Oracle *covariance_oracle_new(WorkingSet *set, const Covariance *covariance, Error *error)
{
    const Problem *problem = set->problem;
    Arena *arena = set->arena;
    CovarianceOracle draft = {
        .base = {.ops = &OPS, .set = set, .gradient = ALLOC(arena, double, problem->size)},
        .covariance = covariance,
        .first = ALLOC(arena, double, problem->size),
        .length = ALLOC(arena, double, covariance->size),
        .present = ALLOC(arena, double, problem->size),
        .attempted = ALLOC(arena, double, problem->size),
        .product = ALLOC(arena, double, covariance->size),
        .x = ALLOC(arena, double, problem->size),
        .z = ALLOC(arena, double, problem->predictors),
        .u = ALLOC(arena, double, problem->predictors)};
    CovarianceOracle *o = KEEP(arena, draft, error);
    if (!o || !problem_null_gradient(problem, o->first, error))
        return NULL;
    const Design *design = &problem->design;
    for (int32_t j = 0; j < design->features; j++)
        o->length[j] = sqrt(design->norm2[j] + square(design->centre[j] / design->scale[j]));
    return &o->base;
}
