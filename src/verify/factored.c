/* The checker for `complete`, which fits a low-rank L, and a sparse S of weight mu, to the observed
 * cells of M. Minimising over S leaves Huber's loss, with threshold mu, of Z = L - M there:
 *
 *     primal = sum huber(Z) + lambda |L|_*,     dual = -sum (U M + U^2 / 2),
 *
 * for any U on the cells with |U|_2 <= lambda and |U_ij| <= mu. */
#include "verify/evaluate/evaluate.h"
#include "verify/evaluate/sparse_norm.h"
#include "verify/verify.h"

typedef struct {
    const Model *model;
    const Fit *fit;
    Matrix u; /* the matrix's cells, with the values of a dual point */
    const double *observed;
    Real objective, scale, rounding;
    Real linear, quadratic; /* the dual value of s U is s linear - s^2 quadratic */
    SparseNorm norm;        /* of U */
    Arena *arena;
} Completion;

static Real huber(Real z, double mu)
{
    return fabsl(z) <= mu ? z * z / 2 : mu * (fabsl(z) - mu / 2);
}

/* The non-zero rows among [first, end) of the stacked factors, as a matrix stored by columns. */
static Real *gather_factor(const Completion *problem, int32_t first, int32_t end, int64_t *length)
{
    const Coefficient *all = problem->fit->coefficients, *last = all + problem->fit->nonzeros;
    while (all < last && all->feature < first)
        all++;
    const Coefficient *c = all;
    for (*length = 0; c < last && c->feature < end; c++)
        *length += c == all || c->feature != c[-1].feature;
    last = c;
    Real *columns = ALLOC(problem->arena, Real, *length * problem->model->outputs);
    int64_t row = -1;
    for (c = all; columns && c < last; c++) {
        row += c == all || c->feature != c[-1].feature;
        columns[c->output * *length + row] = c->value;
    }
    return columns;
}

static bool add_nuclear_norm(Completion *problem, Error *error)
{
    int64_t rows, columns, k = problem->model->outputs;
    Real *a = gather_factor(problem, 0, problem->u.rows, &rows);
    Real *b = gather_factor(problem, problem->u.rows, problem->model->schema.features, &columns);
    Real *work = ALLOC(problem->arena, Real, 3 * k * k);
    if (!arena_ok(problem->arena, error))
        return false;
    problem->objective +=
        problem->fit->lambda * reference_nuclear_of_product(a, rows, b, columns, k, work);
    return true;
}

/* The objective. Also sets U to the loss's derivative. */
static bool find_primal(Completion *problem, Error *error)
{
    Matrix *u = &problem->u;
    double mu = problem->model->factored.sparse;
    Real null_objective = 0;
    for (int32_t j = 0; j < u->columns; j++)
        for (int64_t e = u->start[j]; e < u->start[j + 1]; e++) {
            Real z = model_cell(problem->model, u->row[e], j) - problem->observed[e];
            u->value[e] = (double)span_project((Span){-mu, mu}, z);
            problem->objective += huber(z, mu);
            null_objective += huber(problem->observed[e], mu);
        }
    if (problem->fit->nonzeros > 0 && !add_nuclear_norm(problem, error))
        return false;
    problem->scale = real_max(problem->objective, null_objective);
    problem->rounding =
        (VERIFY_ROUNDING * problem->model->outputs + matrix_entries(u) * DBL_EPSILON) *
        problem->scale;
    return isfinite((double)problem->scale) || REJECT(error, "the objective is not finite");
}

static bool find_dual(Completion *problem, Error *error)
{
    for (int64_t e = 0; e < matrix_entries(&problem->u); e++) {
        problem->linear -= (Real)problem->u.value[e] * problem->observed[e];
        problem->quadratic += (Real)problem->u.value[e] * problem->u.value[e] / 2;
    }
    return sparse_norm_init(&problem->norm, &problem->u, problem->arena, error);
}

static Real relative_gap(const Completion *problem, Real s)
{
    Real gap = problem->objective - real_max(s * (problem->linear - s * problem->quadratic), 0);
    return gap <= 0 ? 0 : gap / problem->scale;
}

static bool within_tolerance(Real relative, double tolerance)
{
    return relative <= tolerance * (1 + VERIFY_GAP_SLACK) + VERIFY_ROUNDING;
}

static bool load_dual_point(Completion *problem, const Claim *claim, Error *error)
{
    int64_t cells = matrix_entries(&problem->u);
    if (!claim->proof.u || claim->rows != cells || claim->outputs != 1)
        return REJECT(error, "the dual point should have a number for each of the %lld cells",
                      (long long)cells);
    for (int64_t e = 0; e < cells; e++) {
        problem->u.value[e] = claim->proof.u[e];
        if (!(fabs(problem->u.value[e]) <= problem->model->factored.sparse))
            return REJECT(error, "the dual point is infeasible: its item %lld exceeds mu",
                          (long long)e + 1);
    }
    return true;
}

static bool verify_certificate(Completion *problem, const Claim *claim, double tolerance,
                               Finding *finding, Error *error)
{
    bool within;
    Real relative = relative_gap(problem, 1);
    finding->relative_gap = (double)relative;
    if (!sparse_norm_is_within(&problem->norm, problem->fit->lambda * (1 + VERIFY_FEASIBILITY),
                               &within, error))
        return false;
    if (!within)
        return REJECT(error, "the dual point is infeasible: its spectral norm exceeds lambda");
    Real least = relative * (1 - VERIFY_GAP_SLACK) * problem->scale - problem->rounding;
    finding->overstated =
        problem->fit->gap < least || problem->fit->relative_gap * problem->scale < least;
    if (claim->fit.gap < least && claim->fit.gap != problem->fit->gap)
        return REJECT(error, "the certificate states a gap that is neither the model's nor proved");
    return within_tolerance(relative, tolerance) ||
           REJECT(error, "the certificate proves a relative gap of %.3Lg, not %g", relative,
                  tolerance);
}

/* The least s in [0, best] for which s U would prove the goal, or `best`. */
static Real least_multiple(const Completion *problem, Real best, Real goal)
{
    Real below = 0, above = best;
    for (int halving = 0; halving < LDBL_MANT_DIG; halving++) {
        Real middle = (below + above) / 2;
        *(relative_gap(problem, middle) <= goal ? &above : &below) = middle;
    }
    return above;
}

/* Without a certificate the dual point is s U, for the derivative U. Each goal for the relative gap
 * gives a least s, and one Cholesky test of |s U|_2 <= lambda. The goals are the model's own gap,
 * the tolerance, and then ten times more each time. */
static bool verify_by_search(Completion *problem, double tolerance, Finding *finding, Error *error)
{
    const SparseNorm *norm = &problem->norm;
    Real lambda = problem->fit->lambda,
         safe = norm->cheap_bound > lambda ? lambda / norm->cheap_bound : 1;
    Real best = problem->quadratic > 0
                    ? span_project((Span){0, 1}, problem->linear / problem->quadratic / 2)
                    : 0;
    Real proved = relative_gap(problem, real_min(safe, best));
    Real goal = real_max(real_min(tolerance, problem->fit->relative_gap), VERIFY_ROUNDING);
    bool done = within_tolerance(proved, tolerance) || problem->fit->status == STATUS_STATIONARY;
    for (; !done && goal < proved; goal = goal < tolerance ? tolerance : 10 * goal) {
        Real s = least_multiple(problem, best, goal);
        if (!sparse_norm_is_within(norm, lambda / s / (1 + norm->rounding), &done, error))
            return false;
        if (done)
            proved = real_min(proved, relative_gap(problem, s));
    }
    finding->relative_gap = (double)proved;
    return true;
}

bool verify_factored(const Model *model, const Matrix *matrix, const Claim *claim, double tolerance,
                     Finding *finding, Error *error)
{
    *finding = (Finding){VERDICT_UNPROVED, NAN, NAN, NAN, .proof = PROOF_ROUNDED};
    SCOPED_ARENA(arena);
    Completion problem = {model, model->fits, *matrix, matrix->value, .arena = &arena};
    problem.u.value = ALLOC(&arena, double, matrix_entries(matrix));
    if (!arena_ok(&arena, error) || !find_primal(&problem, error))
        return false;
    finding->objective = (double)problem.objective;
    if (!checker_match_records(problem.fit, claim, 0, problem.objective, problem.rounding, error) ||
        (claim && !load_dual_point(&problem, claim, error)) || !find_dual(&problem, error) ||
        !(claim ? verify_certificate(&problem, claim, tolerance, finding, error)
                : verify_by_search(&problem, tolerance, finding, error)))
        return false;
    finding->gap = (double)(finding->relative_gap * problem.scale);
    finding->verdict =
        within_tolerance(finding->relative_gap, tolerance) ? VERDICT_OPTIMAL : VERDICT_UNPROVED;
    return true;
}
