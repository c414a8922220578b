/* CHOLMOD factorises F F' without forming it, so F = [B_1' sqrt(weight_1), ..., sqrt(diagonal)]. */
#include "linalg/sparse_cholesky.h"

#include <math.h>
#include <omp.h>
#include <suitesparse/cholmod.h>

typedef SuiteSparse_long Index;

struct SparseCholesky {
    cholmod_common common;
    cholmod_sparse *f;
    cholmod_factor *factor;
    cholmod_dense *right, *solution, *work[2];
    double *unweighted; /* F's values for weights of 1 */
    int32_t *block_rows, size;
    int count;
    double entries, operations;
};

static void release(void *object)
{
    SparseCholesky *c = object;
    cholmod_l_free_sparse(&c->f, &c->common);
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

/* Makes the rows of `block` the columns of F from `first` on. */
static bool append_block(SparseCholesky *c, const Matrix *block, Index first, Error *error)
{
    Arena scratch = {0};
    Matrix rows;
    bool ok = matrix_transpose(block, &rows, &scratch, error);
    Index *start = c->f->p, *index = c->f->i, next = start[first];
    for (int32_t i = 0; ok && i < block->rows; i++) {
        Column row = matrix_column(&rows, i);
        for (int32_t e = 0; e < row.count; e++, next++) {
            index[next] = column_row(row, e);
            c->unweighted[next] = row.value[e];
        }
        start[first + i + 1] = next;
    }
    arena_free(&scratch);
    return ok;
}

static void append_identity(SparseCholesky *c, Index first)
{
    Index *start = c->f->p, *index = c->f->i, next = start[first];
    for (int32_t j = 0; j < c->size; j++) {
        index[next] = j;
        c->unweighted[next++] = 1;
        start[first + j + 1] = next;
    }
}

static bool stack_blocks(SparseCholesky *c, const Matrix *blocks, Arena *arena, Error *error)
{
    Index columns = c->size, entries = c->size, first = 0;
    for (int b = 0; b < c->count; b++) {
        columns += blocks[b].rows;
        entries += matrix_entries(&blocks[b]);
    }
    c->block_rows = ALLOC(arena, int32_t, c->count);
    c->unweighted = ALLOC(arena, double, entries);
    if (!arena_ok(arena, error))
        return false;
    c->f =
        cholmod_l_allocate_sparse(c->size, columns, entries, /* sorted */ true, /* packed */ true,
                                  /* unsymmetric */ 0, CHOLMOD_REAL, &c->common);
    if (!c->f)
        return fail(c, error);
    for (int b = 0; b < c->count; first += blocks[b++].rows) {
        c->block_rows[b] = blocks[b].rows;
        if (!append_block(c, &blocks[b], first, error))
            return false;
    }
    append_identity(c, first);
    return true;
}

static bool analyse(SparseCholesky *c, Error *error)
{
    c->factor = cholmod_l_analyze(c->f, &c->common);
    if (!c->factor)
        return fail(c, error);
    c->entries = c->common.lnz;
    c->operations = c->common.fl;
    return true;
}

SparseCholesky *sparse_cholesky_new(const Matrix *blocks, int count, int32_t size, Arena *arena,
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
    arena_defer(arena, release, c);
    bool ok = arena_ok(arena, error) && stack_blocks(c, blocks, arena, error) && analyse(c, error);
    return ok ? c : NULL;
}

/* The entries of column j of B'B. seen[l] becomes j + 1 once entry l is counted. */
static int32_t gram_column_entries(const Matrix *b, const Matrix *rows, int32_t j, int32_t *seen)
{
    int32_t count = 0;
    Column column = matrix_column(b, j);
    for (int32_t e = 0; e < column.count && count < b->columns; e++) {
        Column row = matrix_column(rows, column_row(column, e));
        for (int32_t t = 0; t < row.count; t++) {
            int32_t l = column_row(row, t);
            count += seen[l] != j + 1;
            seen[l] = j + 1;
        }
    }
    return count;
}

bool sparse_gram_entries(const Matrix *b, double limit, double *entries, Error *error)
{
    Arena scratch = {0};
    Matrix rows;
    int32_t *seen = ALLOC(&scratch, int32_t, b->columns);
    bool ok = arena_ok(&scratch, error) && matrix_transpose(b, &rows, &scratch, error);
    *entries = 0;
    for (int32_t j = 0; ok && j < b->columns && *entries <= limit; j++)
        *entries += gram_column_entries(b, &rows, j, seen);
    arena_free(&scratch);
    return ok;
}

double sparse_cholesky_entries(const SparseCholesky *cholesky)
{
    return cholesky->entries;
}

double sparse_cholesky_operations(const SparseCholesky *cholesky)
{
    return cholesky->operations;
}

/* Scales `count` columns of F by the roots of `weight`, or of `otherwise` where that is NULL. */
static void weigh(SparseCholesky *c, Index first, int32_t count, const double *weight,
                  double otherwise)
{
    const Index *start = (const Index *)c->f->p + first;
    double *value = c->f->x;
    for (int32_t i = 0; i < count; i++) {
        double root = sqrt(weight ? weight[i] : otherwise);
        for (Index e = start[i]; e < start[i + 1]; e++)
            value[e] = root * c->unweighted[e];
    }
}

/* CHOLMOD's small loops each demand four threads, whatever the limit. Resizing the pool for them
 * cost eight times the arithmetic. OpenBLAS must be told too, or it would wait for its partners. */
static bool factorise_on_one_thread(SparseCholesky *c)
{
    int threads = omp_get_max_threads(), levels = omp_get_max_active_levels();
    omp_set_num_threads(1);
    omp_set_max_active_levels(0);
    bool ok = cholmod_l_factorize(c->f, c->factor, &c->common);
    omp_set_max_active_levels(levels);
    omp_set_num_threads(threads);
    return ok && c->common.status >= CHOLMOD_OK;
}

bool sparse_cholesky_factor(SparseCholesky *cholesky, const double *const *weights,
                            const double *diagonal, bool *definite, Error *error)
{
    SparseCholesky *c = cholesky;
    Index first = 0;
    for (int b = 0; b < c->count; first += c->block_rows[b++])
        weigh(c, first, c->block_rows[b], weights ? weights[b] : NULL, 1);
    weigh(c, first, c->size, diagonal, 0);
    if (!factorise_on_one_thread(c))
        return fail(c, error);
    *definite = c->factor->minor == c->factor->n;
    return true;
}

/* `to` becomes the transpose of `from`, which is rows x columns, row by row. */
static void transpose(const double *from, int64_t rows, int64_t columns, double *to)
{
    for (int64_t i = 0; i < rows; i++)
        for (int64_t j = 0; j < columns; j++)
            to[j * rows + i] = from[i * columns + j];
}

bool sparse_cholesky_solve(SparseCholesky *cholesky, double *b, int32_t k, Error *error)
{
    SparseCholesky *c = cholesky;
    if (c->size == 0)
        return true;
    if (!cholmod_l_ensure_dense(&c->right, c->size, k, c->size, CHOLMOD_REAL, &c->common))
        return fail(c, error);
    transpose(b, c->size, k, c->right->x);
    if (!cholmod_l_solve2(CHOLMOD_A, c->factor, c->right, NULL, &c->solution, NULL, &c->work[0],
                          &c->work[1], &c->common))
        return fail(c, error);
    transpose(c->solution->x, k, c->size, b);
    return true;
}
