#include "linalg/solve/normal/solver.h"

#include <math.h>

#include "linalg/solve/conjugate_gradients.h"
#include "linalg/solve/normal/dense.h"
#include "linalg/vector.h"

/* Limits on conjugate gradients, which trade time for accuracy on a nearly singular system: the
 * steps in all, and those without a smaller residual. */
enum { MOST_STEPS = 2000, MOST_WARM_STEPS = 200, PATIENCE = 100, PATIENCE_IF_DENSE = 4 };

struct NormalSolver {
    NormalSystem system;
    Design design;
    int64_t size;
    double shift;
    bool definite;
    BlockPlan *plans;
    DenseFactor dense;

    /* For conjugate gradients. */
    ConjugateGradients cg;
    double *diagonal; /* of the whole matrix, with 1 in place of 0 */
    double *work;
    double *best; /* the iterate of least residual: on a singular system later ones may drift */
    double least, wanted;
    int best_step;
};

NormalRoute normal_solver_route(const NormalSolver *solver)
{
    return solver->plans[0].route;
}

static bool is_direct(const NormalSolver *s)
{
    return s->system.kept && normal_solver_route(s) != ROUTE_DIAGONAL;
}

static bool multiply(void *context, const double *d, double *out, Error *error)
{
    const NormalSolver *s = context;
    if (!system_times(&s->system, s->shift, d, s->work, out, error))
        return false;
    for (int64_t i = 0; s->system.damping > 0 && i < s->size; i++)
        out[i] += s->system.damping * s->diagonal[i] * d[i];
    return true;
}

static bool solve_block(const BlockPlan *plan, double *b, int32_t k, Error *error)
{
    return plan->woodbury ? woodbury_solve(plan->woodbury, b, error)
                          : block_solve(&plan->block, b, k, error);
}

/* out = the factor's inverse times r */
static bool apply_factor(void *context, const double *r, double *out, Error *error)
{
    const NormalSolver *s = context;
    int32_t m = s->system.count, blocks = system_blocks(&s->system);
    vector_copy(out, r, s->size);
    if (normal_solver_route(s) == ROUTE_DENSE) {
        dense_solve(&s->dense, out);
        return true;
    }
    if (blocks == 1)
        return solve_block(s->plans, out, s->system.outputs, error);
    for (int32_t c = 0; c < blocks; c++) {
        vector_copy_strided(s->work, 1, out + c, blocks, m);
        if (!solve_block(&s->plans[c], s->work, 1, error))
            return false;
        vector_copy_strided(out + c, blocks, s->work, 1, m);
    }
    return true;
}

static bool prepare_iteration(NormalSolver *s, Arena *arena, Error *error)
{
    s->diagonal = ALLOC(arena, double, s->size);
    s->work = ALLOC(arena, double, system_work_size(&s->system));
    s->cg = (ConjugateGradients){.size = s->size,
                                 .context = s,
                                 .multiply = multiply,
                                 .precondition = apply_factor,
                                 .x = ALLOC(arena, double, s->size),
                                 .residual = ALLOC(arena, double, s->size),
                                 .direction = ALLOC(arena, double, s->size),
                                 .product = ALLOC(arena, double, s->size)};
    return arena_ok(arena, error);
}

NormalSolver *normal_solver_analyse(const NormalSystem *system, Arena *arena, Error *error)
{
    NormalSolver draft = {.system = *system,
                          .design = *system->design,
                          .size = (int64_t)system->count * system->outputs,
                          .plans = ALLOC(arena, BlockPlan, system_blocks(system))};
    NormalSolver *s = KEEP(arena, draft, error);
    if (!s)
        return NULL;
    s->design.unreduced = system->kept;
    s->system.design = &s->design;
    bool ok = system_restrict_maps(&s->system, arena, error) &&
              system_sum_classes(&s->system, arena, error) &&
              route_plan(&s->system, s->plans, arena, error) &&
              (normal_solver_route(s) != ROUTE_DENSE ||
               dense_init_system(&s->dense, &s->system, arena, error)) &&
              (is_direct(s) || prepare_iteration(s, arena, error));
    return ok ? s : NULL;
}

static bool factor_blocks(NormalSolver *s, Error *error)
{
    int32_t blocks = system_blocks(&s->system);
    s->definite = true;
    for (int32_t c = 0; c < blocks && s->definite; c++) {
        BlockPlan *plan = &s->plans[c];
        if (system_must_stop(&s->system)) {
            s->definite = false;
            break;
        }
        double data_share = plan->route == ROUTE_DIAGONAL;
        if (plan->woodbury ? !woodbury_factor(plan->woodbury, s->shift, &s->definite, error)
                           : !block_factor(&plan->block, s->shift, data_share, &s->definite, error))
            return false;
        if (!s->system.kept)
            vector_copy_strided(s->diagonal + c, blocks, plan->block.diagonal, 1, s->system.count);
    }
    return true;
}

bool normal_solver_factor(NormalSolver *solver, double shift, Error *error)
{
    NormalSolver *s = solver;
    s->shift = shift;
    bool dense = normal_solver_route(s) == ROUTE_DENSE;
    if (dense)
        s->diagonal = s->dense.diagonal;
    if (!(dense ? dense_factor_system(&s->dense, shift, &s->definite, error)
                : factor_blocks(s, error)))
        return false;
    return s->definite || !s->system.kept ||
           FAIL(error, ERROR_NO_SOLUTION,
                "the linear system overflows or is singular; rescale the columns");
}

/* Each entry is measured against the diagonal, so that the columns' units do not matter. */
static double residual_norm(const NormalSolver *s)
{
    double squares = 0;
    for (int64_t i = 0; i < s->size; i++)
        squares += s->cg.residual[i] * s->cg.residual[i] / s->diagonal[i];
    return sqrt(squares);
}

/* Keeps the best iterate, and says whether to stop. */
static bool review_step(const ConjugateGradients *cg)
{
    NormalSolver *s = cg->context;
    if (cg->steps == 0)
        return false;
    double norm = residual_norm(s);
    if (norm < s->least) {
        s->least = norm;
        s->best_step = cg->steps;
        vector_copy(s->best, cg->x, s->size);
    }
    bool close = normal_solver_route(s) == ROUTE_DENSE && !dense_only_bounds(&s->system);
    int patience = close ? PATIENCE_IF_DENSE : PATIENCE;
    return norm <= s->wanted || cg->steps - s->best_step >= patience ||
           system_must_stop(&s->system);
}

static bool iterate_from_zero(NormalSolver *s, const double *b, double tolerance, double *x,
                              Error *error)
{
    vector_copy(s->cg.residual, b, s->size);
    vector_fill(s->cg.x, 0, s->size);
    vector_fill(x, 0, s->size);
    if (!s->definite)
        return true;
    s->best = x;
    s->best_step = 0;
    s->least = INFINITY;
    s->wanted = tolerance * residual_norm(s);
    s->cg.most_steps = MOST_STEPS;
    s->cg.is_done = review_step;
    return conjugate_gradients(&s->cg, error);
}

static bool iterate_from(NormalSolver *s, const double *b, double tolerance, double *x,
                         Error *error)
{
    if (!multiply(s, x, s->cg.product, error))
        return false;
    vector_combine(s->cg.residual, 1, b, -1, s->cg.product, s->size);
    s->cg.x = x;
    s->cg.most_steps = MOST_WARM_STEPS;
    s->cg.reduction = tolerance;
    return conjugate_gradients(&s->cg, error);
}

bool normal_solver_solve(NormalSolver *solver, const double *b, double tolerance, double *x,
                         Error *error)
{
    if (is_direct(solver))
        return apply_factor(solver, b, x, error);
    return (solver->system.kept ? iterate_from : iterate_from_zero)(solver, b, tolerance, x, error);
}
