/* Where R = 0 means w_j = 0, those features get bounds of 0 and the rest is solved. Where it means
 * D x = 0, the whole problem is solved with a weight large enough to force that. */
#include "solver/null_fit.h"

#include <string.h>

#include "base/interrupt.h"
#include "linalg/vector.h"
#include "problem/size.h"
#include "solver/solver.h"

/* Relative gaps; the dual point errs by about their square roots. A large weight magnifies the
 * rounding in D x, so a transform cannot reach as small a gap. */
static const double TOLERANCE = 1e-13, TRANSFORM_TOLERANCE = 1e-9;

/* A faster growth of the weight takes fewer solves, but overshoots into more rounding error. */
static const double WEIGHT_GROWTH = 1000;
enum { MOST_WEIGHTS = 5 };

bool null_fit_forces_zero(const Regulariser *g, int32_t j)
{
    if (j >= g->coordinates.features)
        return false;
    if (g->kind->build)
        return term_map_is_identity(g->terms) && term_penalises(g->terms, j);
    return g->separable.factor[j] > 0;
}

static Solver *accurate_solver(Problem *problem, double tolerance, double deadline, Arena *arena,
                               Error *error)
{
    Settings settings = settings_default();
    settings.tolerance = tolerance;
    settings.deadline = deadline;
    return solver_new(problem, &settings, arena, error);
}

static bool solve(Solver *solver, const Problem *problem, double lambda, NullOutcome *outcome,
                  Arena *arena, Error *error)
{
    const NullFit *null = &problem->null_fit;
    Fit fit;
    if (!solver_run(solver, &lambda, 1, &fit, arena, error))
        return false;
    outcome->stopped = fit.status != STATUS_OPTIMAL && interrupt_or_deadline(problem->deadline);
    if (outcome->stopped)
        return true;
    Proof proof = solver_proof(solver);
    problem_import(problem, &fit, null->x);
    vector_copy(null->u, proof.u, problem->predictors);
    if (null->anchor)
        vector_copy(null->anchor, proof.anchor, problem->predictors);
    for (int t = 0; t < proof.term_count; t++)
        vector_copy(null->a + problem->regulariser.terms[t].offset, proof.terms[t].values,
                    proof.terms[t].count);
    outcome->solved = true;
    outcome->multipliers = multipliers_from_proof(&proof);
    return true;
}

/* x <- the start, and u <- the loss's derivative there. `gradient` may be x, or NULL. */
static bool evaluate_start(const Problem *problem, double *gradient, Error *error)
{
    const NullFit *null = &problem->null_fit;
    SCOPED_ARENA(arena);
    double *z = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    problem_start(problem, null->x);
    problem_predict(problem, null->x, z);
    loss_derivative(&problem->loss, z, null->u);
    if (null->anchor)
        vector_copy(null->anchor, z, problem->predictors);
    if (gradient)
        problem_gradient(problem, null->u, z, gradient);
    return true;
}

/* A norm is an exact penalty: once its vector lies inside the dual ball, D x is 0. */
static bool solve_exact_penalty(Problem *problem, double deadline, NullOutcome *outcome,
                                Arena *arena, Error *error)
{
    const Term *term = problem->regulariser.terms;
    const NullFit *null = &problem->null_fit;
    Solver *solver = accurate_solver(problem, TRANSFORM_TOLERANCE, deadline, arena, error);
    if (!solver || !evaluate_start(problem, null->x, error))
        return false;
    double l1 = vector_sum_abs(null->x, term_inputs(term)); /* of the gradient */
    double weight = l1 > 0 && term->map_norm2 > 0 ? 4 * l1 / sqrt(term->map_norm2) : 1;
    for (int round = 0; round < MOST_WEIGHTS && !outcome->exists && !outcome->stopped; round++) {
        if (!solve(solver, problem, weight, outcome, arena, error))
            return false;
        outcome->exists = term->ops->dual_norm(term, null->a) <= weight / 2;
        weight *= WEIGHT_GROWTH;
    }
    return true;
}

/* Total variation along the reading order is 0 at the same points as that of the image, and has an
 * exact prox. Its vector is then exchanged for one of the image's with the same D'a. */
static bool solve_image(Problem *problem, double deadline, NullOutcome *outcome, Arena *arena,
                        Error *error)
{
    Regulariser *g = &problem->regulariser;
    Term image = g->terms[0], *line = g->terms;
    Spec unshaped = spec_default();
    *line = (Term){.name = image.name, .features = image.features, .outputs = image.outputs};
    double *adjoint = ALLOC(arena, double, term_inputs(line)), *a = problem->null_fit.a;
    if (!TV_PENALTY.build(line, &unshaped, &g->coordinates, arena, error) ||
        !term_finish(line, arena, error))
        return false;
    for (int t = 1; t < g->term_count; t++)
        g->terms[t].offset -= image.size - line->size;
    g->term_size -= image.size - line->size;
    if (!solve_exact_penalty(problem, deadline, outcome, arena, error))
        return false;
    term_add_adjoint(line, 1, a, adjoint);
    memmove(a + image.size, a + line->size, (size_t)(g->term_size - line->size) * sizeof *a);
    vector_fill(a, 0, image.size);
    image.ops->integrate(&image, adjoint, a);
    return true;
}

static bool is_large_image(const Problem *problem)
{
    const Term *term = problem->regulariser.terms;
    return term->shape.rows > 1 && !term->ops->composed_prox && !term->constant &&
           problem_is_large(problem);
}

static bool solve_with_zeros(Problem *problem, double deadline, NullOutcome *outcome, Arena *arena,
                             Error *error)
{
    Regulariser *g = &problem->regulariser;
    bool any_moves = false;
    for (int32_t j = 0; j < problem->design.features; j++) {
        double lower = separable_lower(&g->separable, j), upper = separable_upper(&g->separable, j);
        bool zero = null_fit_forces_zero(g, j);
        if (zero && (lower > 0 || upper < 0))
            return true;
        any_moves |= !zero && lower < upper &&
                     (problem->design.norm2[j] > 0 || g->constraints.excludes_zero || g->linear);
    }
    if (!any_moves && !regulariser_excludes_zero(g) && loss_is_smooth(problem->loss.kind)) {
        outcome->exists = true;
        return evaluate_start(problem, NULL, error);
    }
    if (!regulariser_fix_at_zero(g, null_fit_forces_zero, arena, error))
        return false;
    g->separable.concave = NULL;
    problem_start(problem, problem->null_fit.x);
    outcome->exists = !regulariser_violated(g, problem->null_fit.x);
    if (!outcome->exists)
        return true;
    Solver *solver = accurate_solver(problem, TOLERANCE, deadline, arena, error);
    return solver && solve(solver, problem, 0, outcome, arena, error);
}

bool null_fit_find(Problem *problem, double deadline, NullOutcome *outcome, Error *error)
{
    const Regulariser *g = &problem->regulariser;
    Problem restricted = *problem; /* shares every array, but has its own lambda and bounds */
    SCOPED_ARENA(arena);
    *outcome = (NullOutcome){0};
    restricted.null_fit.lambda = NAN;
    if (!regulariser_main_is_transform(g))
        return solve_with_zeros(&restricted, deadline, outcome, &arena, error);
    return is_large_image(problem)
               ? solve_image(&restricted, deadline, outcome, &arena, error)
               : solve_exact_penalty(&restricted, deadline, outcome, &arena, error);
}
