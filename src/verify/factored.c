/* The checker for `complete`. With Z = L - M on the cells, and S at its best,
 *
 *     primal = sum huber(Z) + lambda |L|_*,     dual = -sum (U M + U^2 / 2),
 *
 * for any U on the cells with |U|_2 <= lambda and |U_ij| <= mu. */
#include "verify/audit.h"
#include "verify/sparse_norm.h"

typedef struct {
    const Model *model;
    const Fit *fit;
    Matrix u; /* the matrix's cells, with the values of a dual point */
    const double *observed;
    Real objective, scale, rounding;
    Real linear, quadratic; /* the dual value of s U is s linear - s^2 quadratic */
    Arena *arena;
} Check;

static Real huber(Real z, double mu)
{
    return fabsl(z) <= mu ? z * z / 2 : mu * (fabsl(z) - mu / 2);
}

/* The rows of a factor that are not 0, as columns one after another. */
static Real *gather_factor(const Check *check, int32_t first, int32_t end, int64_t *length)
{
    const Coefficient *all = check->fit->coefficients, *last = all + check->fit->nonzeros;
    while (all < last && all->feature < first)
        all++;
    const Coefficient *c = all;
    for (*length = 0; c < last && c->feature < end; c++)
        *length += c == all || c->feature != c[-1].feature;
    last = c;
    Real *columns = ALLOC(check->arena, Real, *length * check->model->outputs);
    int64_t row = -1;
    for (c = all; columns && c < last; c++) {
        row += c == all || c->feature != c[-1].feature;
        columns[c->output * *length + row] = c->value;
    }
    return columns;
}

static bool add_nuclear_norm(Check *check, Error *error)
{
    int64_t rows, columns, k = check->model->outputs;
    Real *a = gather_factor(check, 0, check->u.rows, &rows);
    Real *b = gather_factor(check, check->u.rows, check->model->schema.features, &columns);
    Real *work = ALLOC(check->arena, Real, 3 * k * k);
    if (!arena_ok(check->arena, error))
        return false;
    check->objective += check->fit->lambda * twin_nuclear_of_product(a, rows, b, columns, k, work);
    return true;
}

/* Also sets u to the loss's slope. */
static bool find_primal(Check *check, Error *error)
{
    Matrix *u = &check->u;
    double mu = check->model->factored.sparse;
    Real null_objective = 0;
    for (int32_t j = 0; j < u->columns; j++)
        for (int64_t e = u->start[j]; e < u->start[j + 1]; e++) {
            Real z = model_cell(check->model, u->row[e], j) - check->observed[e];
            u->value[e] = (double)span_nearest((Span){-mu, mu}, z);
            check->objective += huber(z, mu);
            null_objective += huber(check->observed[e], mu);
        }
    if (check->fit->nonzeros > 0 && !add_nuclear_norm(check, error))
        return false;
    check->scale = real_max(check->objective, null_objective);
    check->rounding =
        (ROUNDING * check->model->outputs + matrix_entries(u) * DBL_EPSILON) * check->scale;
    return isfinite((double)check->scale) || REJECT(error, "the objective is not finite");
}

static void find_dual(Check *check)
{
    for (int64_t e = 0; e < matrix_entries(&check->u); e++) {
        check->linear -= (Real)check->u.value[e] * check->observed[e];
        check->quadratic += (Real)check->u.value[e] * check->u.value[e] / 2;
    }
}

static Real relative_gap(const Check *check, Real s)
{
    Real gap = check->objective - real_max(s * (check->linear - s * check->quadratic), 0);
    return gap <= 0 ? 0 : gap / check->scale;
}

static bool meets(Real relative, double tolerance)
{
    return relative <= tolerance * (1 + BORDERLINE) + ROUNDING;
}

static bool admit(Check *check, const Claim *claim, Error *error)
{
    int64_t cells = matrix_entries(&check->u);
    if (claim->fit.lambda != check->fit->lambda)
        return REJECT(error, "the certificate is for lambda %.17g, not %.17g", claim->fit.lambda,
                      check->fit->lambda);
    if (fabsl(claim->fit.objective - check->objective) > check->rounding)
        return REJECT(error,
                      "the certificate is for another model: its primal is %.17g, not %.17Lg",
                      claim->fit.objective, check->objective);
    if (!claim->proof.u || claim->rows != cells || claim->outputs != 1)
        return REJECT(error, "the dual point should have a number for each of the %lld cells",
                      (long long)cells);
    for (int64_t e = 0; e < cells; e++) {
        check->u.value[e] = claim->proof.u[e];
        if (!(fabs(check->u.value[e]) <= check->model->factored.sparse))
            return REJECT(error, "the dual point is infeasible: its item %lld exceeds mu",
                          (long long)e + 1);
    }
    return true;
}

static bool judge_certified(Check *check, const Claim *claim, double tolerance, Finding *finding,
                            Error *error)
{
    SparseNorm norm;
    bool within;
    if (!admit(check, claim, error))
        return false;
    find_dual(check);
    Real relative = relative_gap(check, 1);
    finding->relative_gap = (double)relative;
    if (!sparse_norm_init(&norm, &check->u, check->arena, error) ||
        !sparse_norm_is_within(&norm, check->fit->lambda * (1 + ALLOWANCE), &within, error))
        return false;
    if (!within)
        return REJECT(error, "the dual point is infeasible: its spectral norm exceeds lambda");
    Real least = relative * (1 - BORDERLINE) * check->scale - check->rounding;
    finding->overstated =
        check->fit->gap < least || check->fit->relative_gap * check->scale < least;
    if (claim->fit.gap < least && claim->fit.gap != check->fit->gap)
        return REJECT(error, "the certificate states a gap that is neither the model's nor proved");
    return meets(relative, tolerance) ||
           REJECT(error, "the certificate proves a relative gap of %.3Lg, not %g", relative,
                  tolerance);
}

/* The least s in [0, best] for which s U would prove the goal, or `best`. */
static Real least_multiple(const Check *check, Real best, Real goal)
{
    Real below = 0, above = best;
    for (int halving = 0; halving < LDBL_MANT_DIG; halving++) {
        Real middle = (below + above) / 2;
        *(relative_gap(check, middle) <= goal ? &above : &below) = middle;
    }
    return above;
}

/* Tests whether the slope, shrunk just enough for the model's own gap, is feasible; then for the
 * tolerance, and then for ever weaker goals. */
static bool judge_alone(Check *check, double tolerance, Finding *finding, Error *error)
{
    SparseNorm norm;
    if (!sparse_norm_init(&norm, &check->u, check->arena, error))
        return false;
    find_dual(check);
    Real lambda = check->fit->lambda, safe = norm.ceiling > lambda ? lambda / norm.ceiling : 1;
    Real best =
        check->quadratic > 0 ? span_nearest((Span){0, 1}, check->linear / check->quadratic / 2) : 0;
    Real proved = relative_gap(check, real_min(safe, best)), doubt = sparse_norm_doubt(&norm);
    Real goal = real_max(real_min(tolerance, check->fit->relative_gap), ROUNDING);
    bool settled = meets(proved, tolerance) || check->fit->status == STATUS_STATIONARY;
    for (; !settled && goal < proved; goal = goal < tolerance ? tolerance : 10 * goal) {
        Real s = least_multiple(check, best, goal);
        if (!sparse_norm_is_within(&norm, lambda / s / (1 + doubt), &settled, error))
            return false;
        if (settled)
            proved = real_min(proved, relative_gap(check, s));
    }
    finding->relative_gap = (double)proved;
    return true;
}

static bool judge(Check *check, const Claim *claim, double tolerance, Finding *finding,
                  Error *error)
{
    if (!find_primal(check, error))
        return false;
    finding->objective = (double)check->objective;
    if (!(fabsl(check->fit->objective - check->objective) <= check->rounding))
        return REJECT(error, "the objective is %.17g, but the model records %.17g",
                      finding->objective, check->fit->objective);
    if (claim ? !judge_certified(check, claim, tolerance, finding, error)
              : !judge_alone(check, tolerance, finding, error))
        return false;
    finding->gap = (double)(finding->relative_gap * check->scale);
    finding->verdict = meets(finding->relative_gap, tolerance) ? VERDICT_OPTIMAL : VERDICT_UNPROVED;
    return true;
}

bool audit_factored(const Model *model, const Matrix *matrix, const Claim *claim, double tolerance,
                    Finding *finding, Error *error)
{
    *finding = (Finding){VERDICT_UNPROVED, NAN, NAN, NAN, false};
    Arena arena = {0};
    Check check = {.model = model,
                   .fit = model->fits,
                   .u = *matrix,
                   .observed = matrix->value,
                   .arena = &arena};
    check.u.value = ALLOC(&arena, double, matrix_entries(matrix));
    bool ok = arena_ok(&arena, error) && judge(&check, claim, tolerance, finding, error);
    arena_free(&arena);
    return ok;
}
