#include "cli/verify/hint.h"

#include "solver/solver.h"

/* The bound should use up little of the tolerance, and a model far from its optimum little time. */
static const double TOLERANCE_SHARE = 0.01;
enum { MOST_ITERATIONS = 100 };

void verify_hint_find(Verifier *verifier, const Model *model, const Samples *samples, int32_t j,
                      double tolerance, Arena *arena)
{
    Error ignored;
    Spec spec = model_fit_spec(model, j);
    Settings settings = settings_default();
    settings.tolerance = TOLERANCE_SHARE * min_real(tolerance, settings.tolerance);
    settings.max_iterations = MOST_ITERATIONS;
    Problem *problem = ALLOC(arena, Problem, 1);
    Solver *solver = problem && problem_init(problem, &spec, samples, arena, &ignored)
                         ? solver_new(problem, &settings, arena, &ignored)
                         : NULL;
    Fit fit;
    if (solver)
        solver_warm_start(solver, &model->fits[j]);
    bool solved = solver && solver_run(solver, &model->fits[j].lambda, 1, &fit, arena, &ignored);
    verifier_take_hint(verifier, solved ? solver_proof(solver) : (Proof){0});
}
