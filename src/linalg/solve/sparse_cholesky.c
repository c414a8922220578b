#include "linalg/solve/sparse_cholesky.h"

#include <float.h>
#include <math.h>
#include <omp.h>
#include <suitesparse/cholmod.h>

#include "base/os/cap.h"
#include "base/work.h"
#include "linalg/vector.h"

typedef SuiteSparse_long Index;

/* What CHOLMOD allocates, for each entry of the matrix and of its factor. A cap must have room. */
static const double BYTES_IN_ANALYSIS = 64, BYTES_IN_FACTOR = 24;

struct SparseCholesky {
    Arena arena;
    cholmod_common common;
    cholmod_sparse *s; /* the upper triangle */
    cholmod_factor *factor;
    cholmod_dense *right, *solution, *work[2];
    Matrix *grams;
    double *sum; /* one column of S; zeros between uses */
    int32_t size;
    int count;

    /* With K for the sparse part: K^-1 q, K^-1 p, and [q p]' K^-1 [q p] - [0 1; 1 0]. */
    const double *q, *p;
    double *solved_q, *solved_p;
    double qq, qp, pp;
};

void sparse_cholesky_discard(void *cholesky)
{
    arena_free(&((SparseCholesky *)cholesky)->arena);
}

static void release_cholmod(void *object)
{
    SparseCholesky *c = object;
    cholmod_l_free_sparse(&c->s, &c->common);
    cholmod_l_free_factor(&c->factor, &c->common);
    cholmod_l_free_dense(&c->right, &c->common);
    cholmod_l_free_dense(&c->solution, &c->common);
    cholmod_l_free_dense(&c->work[0], &c->common);
    cholmod_l_free_dense(&c->work[1], &c->common);
    cholmod_l_finish(&c->common);
}

/* Always false. */
static bool fail(const SparseCholesky *c, Error *error)
{
    int status = c->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        return FAIL_MEMORY(error);
    return FAIL(error, ERROR_INTERNAL, "CHOLMOD failed with status %d", status);
}

static Column gram_column(const SparseCholesky *c, int b, int32_t j)
{
    return j < c->grams[b].columns ? matrix_column(&c->grams[b], j) : (Column){0};
}

/* Lists the diagonal and every entry that some Gram matrix has. */
static void unite_patterns(SparseCholesky *c, int32_t *seen_in)
{
    Index *start = c->s->p, *index = c->s->i, next = 0;
    for (int32_t j = 0; j < c->size; j++) {
        seen_in[j] = j + 1;
        index[next++] = j;
        for (int b = 0; b < c->count; b++) {
            Column column = gram_column(c, b, j);
            for (int32_t e = 0; e < column.count; e++) {
                if (seen_in[column_row(column, e)] != j + 1)
                    index[next++] = column_row(column, e);
                seen_in[column_row(column, e)] = j + 1;
            }
        }
        start[j + 1] = next;
    }
}

static bool form_grams(SparseCholesky *c, const GramTerm *terms, Error *error)
{
    Arena *arena = &c->arena;
    c->grams = ALLOC(arena, Matrix, c->count);
    c->sum = ALLOC(arena, double, c->size);
    int32_t *seen_in = ALLOC(arena, int32_t, c->size);
    if (!arena_ok(arena, error))
        return false;
    Index entries = c->size;
    for (int b = 0; b < c->count; b++) {
        if (!sparse_gram(&terms[b], INT64_MAX, &c->grams[b], arena, error))
            return false;
        entries += matrix_entries(&c->grams[b]);
    }
    if ((double)entries * BYTES_IN_ANALYSIS > cap_room())
        return FAIL_MEMORY(error);
    c->s =
        cholmod_l_allocate_sparse(c->size, c->size, entries, /* sorted */ false, /* packed */ true,
                                  /* upper */ 1, CHOLMOD_REAL, &c->common);
    if (!c->s)
        return fail(c, error);
    unite_patterns(c, seen_in);
    arena_release(arena, seen_in);
    return true;
}

SparseCholesky *sparse_cholesky_new(const GramTerm *terms, int count, int32_t size, Arena *arena,
                                    Error *error)
{
    SparseCholesky *c = ALLOC(arena, SparseCholesky, 1);
    if (!arena_ok(arena, error))
        return NULL;
    c->size = size;
    c->count = count;
    cholmod_l_start(&c->common);
    c->common.print = 0;
    c->common.final_ll = true; /* LDL' would accept a negative pivot */
    c->common.quick_return_if_not_posdef = true;
    /* AMD alone: METIS, which CHOLMOD would try next, ends the process when memory runs out. */
    c->common.nmethods = 1;
    c->common.method[0].ordering = CHOLMOD_AMD;
    arena_defer(&c->arena, release_cholmod, c);
    arena_defer(arena, sparse_cholesky_discard, c);
    if (!arena_ok(arena, error) || !form_grams(c, terms, error))
        return NULL;
    c->factor = cholmod_l_analyze(c->s, &c->common);
    return c->factor || fail(c, error) ? c : NULL;
}

bool sparse_cholesky_subtract(SparseCholesky *cholesky, const double *q, const double *p,
                              Error *error)
{
    cholesky->q = q;
    cholesky->p = p;
    cholesky->solved_q = ALLOC(&cholesky->arena, double, cholesky->size);
    cholesky->solved_p = ALLOC(&cholesky->arena, double, cholesky->size);
    return arena_ok(&cholesky->arena, error);
}

FactorSize sparse_cholesky_size(const SparseCholesky *cholesky)
{
    return (FactorSize){cholesky->common.lnz, cholesky->common.fl};
}

static void add_up(SparseCholesky *c, const double *factors, const double *diagonal, double damping)
{
    const Index *start = c->s->p, *index = c->s->i;
    double *value = c->s->x;
    for (int32_t j = 0; j < c->size; j++) {
        c->sum[j] = diagonal[j];
        for (int b = 0; b < c->count; b++)
            if (j < c->grams[b].columns)
                column_add(matrix_column(&c->grams[b], j), factors ? factors[b] : 1, c->sum);
        c->sum[j] *= 1 + damping;
        for (Index e = start[j]; e < start[j + 1]; e++) {
            value[e] = c->sum[index[e]];
            c->sum[index[e]] = 0;
        }
    }
}

/* CHOLMOD's small loops each demand four threads, whatever the limit. Resizing the pool for them
 * cost eight times the arithmetic. OpenBLAS must be told too, or it would wait for its partners. */
static bool factorise_on_one_thread(SparseCholesky *c)
{
    work_add(WORK_FACTORISATIONS, 1);
    if (!c->factor->x && c->common.lnz * BYTES_IN_FACTOR > cap_room()) {
        c->common.status = CHOLMOD_OUT_OF_MEMORY;
        return false;
    }
    if (omp_in_parallel()) /* already serial, and other threads may share the limit on levels */
        return cholmod_l_factorize(c->s, c->factor, &c->common) && c->common.status >= CHOLMOD_OK;
    int threads = omp_get_max_threads(), levels = omp_get_max_active_levels();
    omp_set_num_threads(1);
    omp_set_max_active_levels(0);
    bool ok = cholmod_l_factorize(c->s, c->factor, &c->common);
    omp_set_max_active_levels(levels);
    omp_set_num_threads(threads);
    return ok && c->common.status >= CHOLMOD_OK;
}

static bool solve_sparse_part(SparseCholesky *c, double *b, int32_t k, Error *error)
{
    int64_t size = c->size;
    if (size == 0)
        return true;
    if (!cholmod_l_ensure_dense(&c->right, size, k, size, CHOLMOD_REAL, &c->common))
        return fail(c, error);
    dense_transpose(b, k, size, c->right->x);
    if (!cholmod_l_solve2(CHOLMOD_A, c->factor, c->right, NULL, &c->solution, NULL, &c->work[0],
                          &c->work[1], &c->common))
        return fail(c, error);
    dense_transpose(c->solution->x, size, k, b);
    return true;
}

static double determinant(const SparseCholesky *c)
{
    return c->qq * c->pp - c->qp * c->qp;
}

static bool factor_rank_two(SparseCholesky *c, bool *definite, Error *error)
{
    vector_copy(c->solved_q, c->q, c->size);
    vector_copy(c->solved_p, c->p, c->size);
    if (!solve_sparse_part(c, c->solved_q, 1, error) ||
        !solve_sparse_part(c, c->solved_p, 1, error))
        return false;
    c->qq = vector_dot(c->q, c->solved_q, c->size);
    c->qp = vector_dot(c->q, c->solved_p, c->size) - 1;
    c->pp = vector_dot(c->p, c->solved_p, c->size);
    *definite = determinant(c) < 0;
    return true;
}

bool sparse_cholesky_factor(SparseCholesky *cholesky, const double *factors, const double *diagonal,
                            bool *definite, Error *error)
{
    enum { ATTEMPTS = 7, GROWTH = 100 }; /* the damping ends at 2e-4 */
    SparseCholesky *c = cholesky;
    *definite = false;
    for (int attempt = 0; attempt < ATTEMPTS && !*definite; attempt++) {
        add_up(c, factors, diagonal, attempt > 0 ? DBL_EPSILON * pow(GROWTH, attempt) : 0);
        if (!factorise_on_one_thread(c))
            return fail(c, error);
        *definite = c->factor->minor == c->factor->n;
        if (*definite && c->q && !factor_rank_two(c, definite, error))
            return false;
    }
    return true;
}

bool sparse_cholesky_solve(SparseCholesky *cholesky, double *b, int32_t k, Error *error)
{
    SparseCholesky *c = cholesky;
    if (!solve_sparse_part(c, b, k, error))
        return false;
    for (int32_t side = 0; c->q && side < k; side++) {
        double along_q = column_dot_strided(full_column(c->q, c->size), b + side, k);
        double along_p = column_dot_strided(full_column(c->p, c->size), b + side, k);
        double of_q = (c->pp * along_q - c->qp * along_p) / determinant(c);
        double of_p = (c->qq * along_p - c->qp * along_q) / determinant(c);
        for (int64_t i = 0; i < c->size; i++)
            b[i * k + side] -= of_q * c->solved_q[i] + of_p * c->solved_p[i];
    }
    return true;
}
