#include "problem/normal.h"

#include "base/interrupt.h"
#include "base/ranks.h"
#include "linalg/vector.h"
#include "problem/preconditioner.h"

/* Conjugate gradients give up after this many steps in all, or without a better residual. */
enum { MOST_STEPS = 2000, PATIENCE = 100, PATIENCE_WHERE_EXACT = 4 };

struct Normal {
    const Problem *problem;
    Arena *arena;
    Matrix term_matrix[1 + MAX_PLUS];
    double *z, *image;
    double *full; /* all 0 between calls */
    double *sum;
    double *y, *residual, *direction, *product;
};

Normal *normal_new(const Problem *problem, Arena *arena, Error *error)
{
    Normal *normal = ALLOC(arena, Normal, 1);
    if (!arena_ok(arena, error))
        return NULL;
    *normal = (Normal){.problem = problem,
                       .arena = arena,
                       .z = ALLOC(arena, double, problem->predictors),
                       .image = ALLOC(arena, double, problem->regulariser.term_size)};
    double **vectors[] = {&normal->full,     &normal->sum,       &normal->y,
                          &normal->residual, &normal->direction, &normal->product};
    for (int i = 0; i < COUNT_OF(vectors); i++)
        *vectors[i] = ALLOC(arena, double, problem->size);
    return arena_ok(arena, error) ? normal : NULL;
}

const Matrix *normal_term_matrix(Normal *normal, int t, Error *error)
{
    Matrix *d = &normal->term_matrix[t];
    const Term *term = &normal->problem->regulariser.terms[t];
    return d->start || term_matrix(term, d, normal->arena, error) ? d : NULL;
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

void normal_weigh(const Problem *problem, const double *row_weight, double *z)
{
    int32_t k = problem->outputs;
    bool classes = problem->loss.kind->targets == TARGETS_CLASSES;
    for (int64_t i = 0; classes && i < problem->predictors; i += k) {
        double total = 0, mean = 0;
        for (int32_t c = 0; c < k; c++) {
            total += row_weight[i + c];
            mean += row_weight[i + c] * z[i + c];
        }
        for (int32_t c = 0; c < k && total > 0; c++)
            z[i + c] -= mean / total;
    }
    vector_multiply(z, z, row_weight, problem->predictors);
}

static void add_terms(Normal *normal, const NormalSystem *system, const double *d, double *out)
{
    const Problem *problem = normal->problem;
    const Regulariser *g = &problem->regulariser;
    normal_scatter(system, problem->outputs, d, normal->full);
    normal_scatter(system, problem->outputs, out, normal->sum);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        term_forward(term, normal->full, normal->image);
        vector_multiply(normal->image, normal->image, system->term_weight + term->offset,
                        term->size);
        term_add_adjoint(term, 1, normal->image, normal->sum);
    }
    normal_gather(system, problem->outputs, normal->sum, out);
    vector_fill(normal->full, 0, problem->size);
}

static bool multiply(Normal *normal, const NormalSystem *system, const double *d, double *out,
                     Error *error)
{
    const Problem *problem = normal->problem;
    int32_t k = problem->outputs;
    design_subset_times(&problem->design, system->columns, system->count, d, k, normal->z);
    normal_weigh(problem, system->row_weight, normal->z);
    design_subset_transpose_times(&problem->design, system->columns, system->count, normal->z, k,
                                  out);
    for (int64_t i = 0; system->diagonal && i < (int64_t)system->count * k; i++)
        out[i] += system->diagonal[i] * d[i];
    if (system->term_weight)
        add_terms(normal, system, d, out);
    return !system->correction || system->correction(system->context, d, 1, out, error);
}

/* Leaves in b the iterate of least residual: on a singular system the later ones may drift. */
static bool conjugate_gradients(Normal *normal, const NormalSystem *system, Preconditioner *p,
                                double tolerance, double *b, Error *error)
{
    int64_t size = (int64_t)system->count * normal->problem->outputs;
    double *y = normal->y, *r = normal->residual, *d = normal->direction, *q = normal->product;
    double wanted = tolerance * preconditioner_norm(p, b), least = INFINITY, last_fit = INFINITY;
    const double *diagonal = preconditioner_diagonal(p);
    int patience = preconditioner_is_exact(p) ? PATIENCE_WHERE_EXACT : PATIENCE;
    vector_copy(r, b, size);
    vector_fill(y, 0, size);
    vector_fill(d, 0, size);
    vector_fill(b, 0, size);
    for (int step = 0, best = 0; step < MOST_STEPS && step - best <= patience; step++) {
        if (!preconditioner_apply(p, r, q, error))
            return false;
        double fit = vector_dot(r, q, size);
        vector_combine(d, 1, q, fit / last_fit, d, size);
        if (!multiply(normal, system, d, q, error))
            return false;
        for (int64_t i = 0; i < size && system->damping > 0; i++)
            q[i] += system->damping * diagonal[i] * d[i];
        double length = fit / vector_dot(d, q, size);
        if (!(length > 0 && isfinite(length)))
            break;
        vector_add_scaled(y, length, d, size);
        vector_add_scaled(r, -length, q, size);
        last_fit = fit;
        double norm = preconditioner_norm(p, r);
        if (norm < least) {
            least = norm;
            best = step;
            vector_copy(b, y, size);
        }
        if (norm <= wanted || interrupt_agree())
            break;
    }
    return true;
}

bool normal_solve(Normal *normal, const NormalSystem *system, double tolerance, double *b,
                  Error *error)
{
    if (system->count == 0)
        return true;
    for (int t = 0; system->term_weight && t < normal->problem->regulariser.term_count; t++)
        if (!normal_term_matrix(normal, t, error))
            return false;
    Arena arena = {0};
    Preconditioner *p =
        preconditioner_new(normal->problem, system, normal->term_matrix, &arena, error);
    bool ok = p && conjugate_gradients(normal, system, p, tolerance, b, error);
    arena_free(&arena);
    return ok;
}
