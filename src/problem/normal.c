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

/* The long rows of C, as a correction beside the caller's. */
typedef struct {
    const NormalSystem *given;
    const Regulariser *g;
    double *rows; /* each over S */
} LongRows;

static bool add_long_rows(void *context, const double *d, int32_t count, double *out, Error *error)
{
    const LongRows *all = context;
    const NormalSystem *system = all->given;
    const Polyhedron *p = all->g->linear;
    int64_t k = p->outputs, m = system->count;
    for (int32_t r = 0; r < p->long_count; r++)
        for (int64_t line = 0; line < count * k; line++) {
            const double *row = all->rows + r * m;
            int64_t first = line / k * m * k + line % k;
            double weight = system->map_weight[all->g->term_size + p->long_rows[r] * k + line % k];
            double image = 0;
            for (int64_t s = 0; s < m && weight != 0; s++)
                image += row[s] * d[first + s * k];
            for (int64_t s = 0; s < m && image != 0; s++)
                out[first + s * k] += weight * image * row[s];
        }
    return !system->correction || system->correction(system->context, d, count, out, error);
}

static bool add_linear(Normal *normal, NormalSystem *whole, LongRows *all, Arena *arena,
                       Error *error)
{
    const Polyhedron *p = all->g->linear;
    if (matrix_entries(&p->short_rows) > 0)
        normal->term_matrix[whole->map_count++] = p->short_rows;
    if (p->long_count == 0)
        return true;
    all->rows = ALLOC(arena, double, (int64_t)p->long_count * whole->count);
    if (!arena_ok(arena, error))
        return false;
    for (int64_t r = 0; r < p->long_count; r++) {
        Column row = matrix_column(&p->by_rows, p->long_rows[r]);
        for (int32_t s = 0, e = 0; s < whole->count; s++) {
            while (e < row.count && column_row(row, e) < whole->columns[s])
                e++;
            if (e < row.count && column_row(row, e) == whole->columns[s])
                all->rows[r * whole->count + s] = column_value(row, e);
        }
    }
    whole->correction = add_long_rows;
    whole->context = all;
    return true;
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
    LongRows long_rows = {system, .g = &normal->problem->regulariser};
    if (system->map_weight && long_rows.g->linear &&
        !add_linear(normal, &whole, &long_rows, &arena, error))
        return false;
    NormalSolver *solver = normal_solver_analyse(&whole, &arena, error);
    return solver && normal_solver_factor(solver, 1, error) &&
           normal_solver_solve(solver, b, tolerance, b, error);
}
