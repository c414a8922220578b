#include "linalg/solve/normal/woodbury.h"

#include <cblas.h>

#include "base/scalar.h"
#include "linalg/solve/normal/dense.h"
#include "linalg/vector.h"

/* The identity cancels where P is tiny beside R'R, so a preconditioner adds this share of R'R's
 * diagonal to P. Less loses digits, and more needs more conjugate-gradient steps. */
static const double DATA_SHARE = 1e-10;

/* How many columns of the core are formed in one pass over the design. */
enum { BATCH = 16 };

/* A kept system applies R through the design. In any other, few of the rows may have weight, and
 * those are copied. */
struct Woodbury {
    NormalBlock *block;
    int32_t rows; /* of R */
    double *root; /* sqrt(h) */
    double *copy; /* R, by columns; NULL for a kept system */
    bool definite;
    double shift;
    SparseCholesky *sparse;
    DenseFactor dense;
    double *over_rows, *over_columns; /* scratch */
};

static void scale_rows(const Woodbury *w, double *r, int32_t k)
{
    for (int64_t i = 0; i < w->rows; i++)
        for (int32_t c = 0; c < k; c++)
            r[i * k + c] *= w->root[i];
}

/* r = R x, for k vectors. */
static void times(const Woodbury *w, const double *x, int32_t k, double *r)
{
    const NormalSystem *system = w->block->system;
    if (w->copy && k == 1) {
        cblas_dgemv(CblasColMajor, CblasNoTrans, w->rows, system->count, 1, w->copy, w->rows, x, 1,
                    0, r, 1);
    } else if (w->copy) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, k, w->rows, system->count, 1, x, k,
                    w->copy, w->rows, 0, r, k);
    } else {
        design_subset_times(system->design, system->columns, system->count, x, k, r);
        scale_rows(w, r, k);
    }
}

/* x = R'r, which spoils r. With a copy, k is 1. */
static void transpose_times(const Woodbury *w, double *r, int32_t k, double *x)
{
    const NormalSystem *system = w->block->system;
    if (w->copy) {
        cblas_dgemv(CblasColMajor, CblasTrans, w->rows, system->count, 1, w->copy, w->rows, r, 1, 0,
                    x, 1);
    } else {
        scale_rows(w, r, k);
        design_subset_transpose_times(system->design, system->columns, system->count, r, k, x);
    }
}

static bool form_core_from_copy(Woodbury *w, Error *error)
{
    SCOPED_ARENA(scratch);
    double *x = COPY(&scratch, double, w->copy, (int64_t)w->rows * w->block->system->count);
    if (!arena_ok(&scratch, error) || !block_solve(w->block, x, w->rows, error))
        return false;
    times(w, x, w->rows, w->dense.gram);
    return true;
}

/* Applies R P^-1 R' to unit vectors. */
static bool form_core_from_design(Woodbury *w, Error *error)
{
    SCOPED_ARENA(scratch);
    int64_t rows = w->rows;
    double *r = ALLOC(&scratch, double, (rows * BATCH));
    double *x = ALLOC(&scratch, double, (int64_t)w->block->system->count *BATCH);
    bool ok = arena_ok(&scratch, error);
    for (int64_t first = 0; ok && first < rows; first += BATCH) {
        int32_t k = (int32_t)min_int(BATCH, rows - first);
        vector_fill(r, 0, rows * k);
        for (int64_t c = 0; c < k; c++)
            r[(first + c) * k + c] = 1;
        transpose_times(w, r, k, x);
        ok = block_solve(w->block, x, k, error);
        times(w, x, k, r);
        for (int64_t c = 0; c < k; c++)
            vector_copy_strided(w->dense.gram + (first + c) * rows, 1, r + c, k, rows);
    }
    return ok;
}

bool woodbury_core_term(const NormalBlock *block, GramTerm *term, Arena *arena, Error *error)
{
    Matrix b, *rows = &term->matrix;
    double *inverse = ALLOC(arena, double, block->system->count);
    if (!block_copy_data(block, &b, arena, error) || !matrix_transpose(&b, rows, arena, error))
        return false;
    for (int32_t i = 0; i < rows->columns; i++)
        vector_scale(rows->value + rows->start[i], sqrt(block->h[i]), sparse_column(rows, i).count);
    for (int32_t s = 0; s < block->system->count; s++)
        inverse[s] = 1 / block->system->diagonal[s];
    term->weight = inverse;
    return true;
}

/* Centring takes q p' + p q' from the core, with q = sqrt(h) and p = R P^-1 c + q c'P^-1 c / 2.
 * Without the intercept's column R'q = 0, so the core may be changed along q: dropping the second
 * part of p keeps it far from singular there. */
static bool centre_sparse_core(Woodbury *w, Arena *arena, Error *error)
{
    const NormalSystem *system = w->block->system;
    if (!system->design->centred)
        return true;
    double *p = ALLOC(arena, double, w->rows), half = 0;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < system->count; s++) {
        w->over_columns[s] = block_centre(w->block, s) / system->diagonal[s];
        half += block_centre(w->block, s) * w->over_columns[s] / 2;
    }
    times(w, w->over_columns, 1, p);
    if (system->design->intercept && system->count == system->design->columns)
        vector_add_scaled(p, half, w->root, w->rows);
    return sparse_cholesky_subtract(w->sparse, w->root, p, error);
}

Woodbury *woodbury_new(NormalBlock *block, SparseCholesky *core, Arena *arena, Error *error)
{
    const NormalSystem *system = block->system;
    const Design *design = system->design;
    int64_t rows = system->kept ? design->rows : vector_nonzeros(block->h, design->rows);
    int64_t k = system->outputs / system_blocks(system);
    Woodbury draft = {.block = block,
                      .rows = (int32_t)rows,
                      .root = ALLOC(arena, double, design->rows),
                      .copy = system->kept ? NULL : ALLOC(arena, double, (rows * system->count)),
                      .sparse = core,
                      .over_rows = ALLOC(arena, double, (rows * k)),
                      .over_columns = ALLOC(arena, double, (system->count * k))};
    Woodbury *w = KEEP(arena, draft, error);
    if (!w)
        return NULL;
    for (int32_t i = 0; i < design->rows; i++)
        w->root[i] = sqrt(block->h[i]);
    if (w->copy &&
        !design_copy_rows(design, system->columns, system->count, w->root, w->copy, error))
        return NULL;
    if (!block_factor(block, 1, system->kept ? 0 : DATA_SHARE, &w->definite, error))
        return NULL;
    if (!w->definite)
        return w;
    bool ok = core ? centre_sparse_core(w, arena, error)
                   : dense_init(&w->dense, system, w->rows, arena, error) &&
                         (w->copy ? form_core_from_copy : form_core_from_design)(w, error);
    return ok ? w : NULL;
}

bool woodbury_factor(Woodbury *woodbury, double shift, bool *definite, Error *error)
{
    Woodbury *w = woodbury;
    w->shift = shift;
    *definite = w->definite && (w->sparse || dense_factor_shifted(&w->dense, shift));
    if (!w->sparse)
        return true;
    vector_fill(w->over_rows, shift, w->rows);
    return sparse_cholesky_factor(w->sparse, NULL, w->over_rows, definite, error);
}

bool woodbury_solve(Woodbury *woodbury, double *b, Error *error)
{
    Woodbury *w = woodbury;
    const NormalSystem *system = w->block->system;
    int32_t k = system->outputs / system_blocks(system);
    int64_t size = (int64_t)system->count * k;
    double *x = w->over_columns, *r = w->over_rows;
    vector_copy(x, b, size);
    if (!block_solve(w->block, x, k, error))
        return false;
    times(w, x, k, r);
    if (!w->sparse)
        dense_solve(&w->dense, r);
    else if (!sparse_cholesky_solve(w->sparse, r, k, error))
        return false;
    transpose_times(w, r, k, x);
    vector_combine(b, 1 / w->shift, b, -1 / w->shift, x, size);
    return block_solve(w->block, b, k, error);
}
