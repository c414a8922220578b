/* A normal system's core as a sparse matrix. Centring would fill it, so CHOLMOD factorises the
 * uncentred core K, and centring returns as a correction of rank one along a vector q:
 *
 *     core^-1 b = K^-1 b + K^-1 q (q . K^-1 b) / (pivot - q . K^-1 q).
 *
 * Over the features, q holds their means and the pivot is 1 (Sherman and Morrison). Over the rows,
 * q = sqrt(v) and the pivot is 0, which keeps the solution orthogonal to q. */
#include <float.h>

#include "base/scalar.h"
#include "linalg/normal_routes.h"
#include "linalg/vector.h"

struct SparseRoute {
    NormalSystem *system;
    bool wide;
    int32_t size;
    SparseCholesky *cholesky;
    double **weights; /* of the data's block, and then of each map */
    double *diagonal;
    double *q, *solved_q, denominator;
};

/* The data's block comes first. Its Gram matrix is over the core's side. */
static Matrix *gather_blocks(const NormalSystem *system, Arena *scratch, Error *error)
{
    const Design *design = system->design;
    Matrix copy, *blocks = ALLOC(scratch, Matrix, 1 + system->damping.count);
    if (!arena_ok(scratch, error) ||
        !design_copy_columns(design, NULL, design->features, &copy, scratch, error))
        return NULL;
    blocks[0] = copy;
    for (int t = 0; t < system->damping.count; t++)
        blocks[1 + t] = system->damping.maps[t];
    if (!normal_is_wide(system->route))
        return blocks;
    for (int32_t j = 0; j < copy.columns; j++) {
        Column column = matrix_column(&copy, j);
        double *value = copy.value + (column.value - copy.value);
        for (int32_t e = 0; e < column.count; e++)
            value[e] *= system->root_weight[column_row(column, e)];
    }
    return matrix_transpose(&copy, blocks, scratch, error) ? blocks : NULL;
}

static void set_constants(SparseRoute *s)
{
    const NormalSystem *system = s->system;
    const Design *design = system->design;
    if (s->wide) {
        vector_copy(s->q, system->root_weight, design->rows);
        for (int32_t j = 0; j < design->features; j++)
            s->weights[0][j] = 1 / system->damping.diagonal[j];
    } else {
        vector_copy(s->weights[0], design->weight, design->rows);
        for (int32_t j = 0; j < design->features; j++)
            s->q[j] = design->centre[j] / design->scale[j];
    }
}

static SparseRoute *analyse(NormalSystem *system, const Matrix *blocks, Arena *arena, Error *error)
{
    int count = 1 + system->damping.count;
    int32_t size = blocks[0].columns;
    SparseRoute *s = ALLOC(arena, SparseRoute, 1);
    double **weights = ALLOC(arena, double *, count);
    if (!arena_ok(arena, error))
        return NULL;
    *s = (SparseRoute){
        .system = system, .wide = normal_is_wide(system->route), .size = size, .weights = weights};
    for (int b = 0; b < count; b++)
        weights[b] = ALLOC(arena, double, blocks[b].rows);
    s->diagonal = ALLOC(arena, double, size);
    s->q = ALLOC(arena, double, size);
    s->solved_q = ALLOC(arena, double, size);
    s->cholesky = sparse_cholesky_new(blocks, count, size, arena, error);
    if (!s->cholesky)
        return NULL;
    set_constants(s);
    return s;
}

bool sparse_route_new(NormalSystem *system, double limit, SparseRoute **route, Arena *arena,
                      Error *error)
{
    Arena scratch = {0};
    double entries;
    const Matrix *blocks = gather_blocks(system, &scratch, error);
    bool ok = blocks && sparse_gram_entries(blocks, limit, &entries, error);
    *route = NULL;
    if (ok && entries <= limit) {
        *route = analyse(system, blocks, arena, error);
        ok = *route;
    }
    arena_free(&scratch);
    return ok;
}

double sparse_route_entries(const SparseRoute *route)
{
    return sparse_cholesky_entries(route->cholesky);
}

/* `safety` is the share by which the diagonal is raised against rounding. */
static void set_weights(SparseRoute *s, double safety)
{
    const NormalSystem *system = s->system;
    const Damping *p = &system->damping;
    const double *norm2 = system->design->norm2;
    if (s->wide) {
        double trace = vector_dot(norm2, s->weights[0], p->size);
        vector_fill(s->diagonal, system->shift + safety * trace, s->size);
        return;
    }
    vector_combine(s->diagonal, system->shift, p->diagonal, safety, norm2, s->size);
    for (int t = 0; t < p->count; t++) {
        vector_copy(s->weights[1 + t], p->weights[t], p->maps[t].rows);
        vector_scale(s->weights[1 + t], system->shift, p->maps[t].rows);
    }
}

static bool try_factor(SparseRoute *s, bool *definite, Error *error)
{
    const double *const *weights = (const double *const *)s->weights;
    if (!sparse_cholesky_factor(s->cholesky, weights, s->diagonal, definite, error))
        return false;
    if (!*definite || !s->system->design->intercept)
        return true;
    vector_copy(s->solved_q, s->q, s->size);
    if (!sparse_cholesky_solve(s->cholesky, s->solved_q, 1, error))
        return false;
    s->denominator = (s->wide ? 0 : 1) - vector_dot(s->q, s->solved_q, s->size);
    *definite = s->wide || s->denominator > 0;
    return true;
}

bool sparse_route_factor(SparseRoute *route, Error *error)
{
    enum { ATTEMPTS = 6, GROWTH = 100 };
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        bool definite;
        set_weights(route, attempt > 0 ? DBL_EPSILON * pow(GROWTH, attempt) : 0);
        if (!try_factor(route, &definite, error))
            return false;
        if (definite)
            return true;
    }
    return FAIL(error, ERROR_NO_SOLUTION, "the linear system is singular to working precision");
}

bool sparse_route_solve(SparseRoute *route, double *b, Error *error)
{
    int64_t k = route->system->k;
    if (!sparse_cholesky_solve(route->cholesky, b, (int32_t)k, error))
        return false;
    if (!route->system->design->intercept)
        return true;
    for (int64_t c = 0; c < k; c++) {
        double along = 0;
        for (int64_t i = 0; i < route->size; i++)
            along += route->q[i] * b[i * k + c];
        along /= route->denominator;
        for (int64_t i = 0; i < route->size; i++)
            b[i * k + c] += along * route->solved_q[i];
    }
    return true;
}
