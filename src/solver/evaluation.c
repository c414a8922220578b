#include "solver/evaluation.h"

#include "linalg/vector.h"
#include "regulariser/feasible.h"

bool evaluator_init(Evaluator *e, Run *run, Error *error)
{
    const Problem *problem = run->problem;
    *e = (Evaluator){.run = run, .z = ALLOC(run->arena, double, problem->predictors)};
    if (problem->regulariser.linear)
        e->feasible = COPY(run->arena, double, run->x, problem->size);
    return arena_ok(run->arena, error);
}

Evaluation evaluator_at(const Evaluator *e, DualCandidate candidate)
{
    const Problem *problem = e->run->problem;
    if (!candidate.z && !candidate.summary) {
        problem_predict(problem, candidate.x, e->z);
        candidate.z = e->z;
    }
    double loss = candidate.summary ? candidate.summary->loss
                  : candidate.loss  ? *candidate.loss
                                    : loss_value(&problem->loss, candidate.z);
    return (Evaluation){candidate, loss,
                        loss + regulariser_value(&problem->regulariser, candidate.x)};
}

void evaluator_keep_feasible(const Evaluator *e)
{
    Run *run = e->run;
    const Regulariser *g = &run->problem->regulariser;
    if (!regulariser_has_constraints(g) || !isfinite(vector_max_abs(run->x, run->problem->size)))
        return;
    if (regulariser_violated(g, run->x)) {
        if (!g->linear) /* the prox of a vast point has missed the simplex or a ball */
            regulariser_project(g, run->x);
        else if (!feasible_restore(g, &(double){1}, 0, NULL, run->x))
            vector_copy(run->x, e->feasible, run->problem->size);
        run->candidate.z = run->candidate.loss = NULL;
        run->candidate.gradient = run->candidate.u ? run->candidate.gradient : NULL;
    }
    if (g->linear)
        vector_copy(e->feasible, run->x, run->problem->size);
}

bool evaluator_take_zeros(const Evaluator *e, Evaluation *now)
{
    Run *run = e->run;
    const Regulariser *g = &run->problem->regulariser;
    if (!g->linear || !run->candidate.term_duals || !(run->step > 0) || !isfinite(now->objective))
        return false;
    vector_copy(e->feasible, run->x, run->problem->size);
    if (feasible_take_zeros(g, run->candidate.term_duals, run->step, run->x)) {
        Evaluation sparse = evaluator_at(e, (DualCandidate){.x = run->x});
        if (sparse.objective <= now->objective) {
            *now = sparse;
            return true;
        }
    }
    vector_copy(run->x, e->feasible, run->problem->size);
    return false;
}
