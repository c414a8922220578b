#include "problem/normal.h"

#include "linalg/solve/normal/solver.h"

const Matrix *normal_term_matrix(Normal *normal, int t, Error *error)
{
    Matrix *d = &normal->term_matrix[t];
    const Term *term = &normal->problem->regulariser.terms[t];
    return d->start || term_matrix(term, d, normal->arena, error) ? d : NULL;
}

static void loss_hessian_times(const void *context, double *t)
{
    const Normal *normal = context;
    const Loss *loss = &normal->problem->loss;
    loss->kind->coupling->hessian_times(loss, normal->hessian_at, t);
    loss_weigh(loss, t, t);
}

RowOperator normal_loss_hessian(Normal *normal, const double *z)
{
    normal->hessian_at = z;
    return (RowOperator){loss_couples_rows(normal->problem->loss.kind) ? loss_hessian_times : NULL,
                         normal};
}

void normal_scatter(const NormalSystem *system, int32_t outputs, const double *y, double *full)
{
    for (int64_t s = 0; s < system->count; s++)
        for (int32_t c = 0; c < outputs; c++)
            full[(int64_t)system->columns[s] * outputs + c] = y[s * outputs + c];
}

void normal_gather(const NormalSystem *system, int32_t outputs, const double *full, double *y)
{
    for (int64_t s = 0; s < system->count; s++)
        for (int32_t c = 0; c < outputs; c++)
            y[s * outputs + c] = full[(int64_t)system->columns[s] * outputs + c];
}

static NormalSystem on_problem(const Problem *problem, NormalSystem system)
{
    system.design = &problem->design;
    system.outputs = problem->outputs;
    system.classes = problem->loss.kind->targets == TARGETS_CLASSES;
    return system;
}

void normal_weigh(const Problem *problem, const double *row_weight, double *z)
{
    NormalSystem system = on_problem(problem, (NormalSystem){.row_weight = row_weight});
    system_weigh(&system, z);
}

bool normal_solve(Normal *normal, const NormalSystem *system, double tolerance, double *b,
                  Error *error)
{
    if (system->count == 0)
        return true;
    NormalSystem whole = on_problem(normal->problem, *system);
    whole.maps = normal->term_matrix;
    whole.map_count = system->map_weight ? normal->problem->regulariser.term_count : 0;
    for (int t = 0; t < whole.map_count; t++)
        if (!normal_term_matrix(normal, t, error))
            return false;
    SCOPED_ARENA(arena);
    NormalSolver *solver = normal_solver_analyse(&whole, &arena, error);
    return solver && normal_solver_factor(solver, 1, error) &&
           normal_solver_solve(solver, b, tolerance, b, error);
}
