#include "linalg/solve/normal/dense.h"

#include <float.h>

#include "base/scalar.h"
#include "linalg/gram/gram.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"

/* The share of its diagonal that is added to a matrix that may be singular. Less would often need a
 * second factorisation, and more would need more conjugate-gradient steps. */
static const double SINGULAR_DAMPING = 1e-14;

/* C is applied to this many entries of unit vectors at once: fewer calls for more memory. */
enum { BATCH_ENTRIES = 1 << 20 };

bool dense_init(DenseFactor *dense, const NormalSystem *system, int32_t size, Arena *arena,
                Error *error)
{
    int64_t entries = (int64_t)size * size;
    double *gram = ALLOC(arena, double, entries);
    *dense = (DenseFactor){.system = system,
                           .size = size,
                           .gram = gram,
                           .matrix = system->kept ? ALLOC(arena, double, entries) : gram,
                           .diagonal = ALLOC(arena, double, size),
                           .column = ALLOC(arena, double, size)};
    return arena_ok(arena, error);
}

static bool factorise(DenseFactor *dense)
{
    double damping = dense->system->kept ? DBL_EPSILON : SINGULAR_DAMPING;
    return cholesky_factor_damped(dense->matrix, dense->size, damping, dense->diagonal);
}

bool dense_factor_shifted(DenseFactor *dense, double shift)
{
    int64_t size = dense->size;
    vector_copy(dense->matrix, dense->gram, size * size);
    for (int64_t i = 0; i < size; i++)
        dense->matrix[i * size + i] += shift;
    return factorise(dense);
}

/* Places the Gram matrix between blocks c and d, and its mirror image. */
static void interleave(DenseFactor *dense, const double *block, int64_t c, int64_t d)
{
    int64_t m = dense->system->count, k = system_blocks(dense->system);
    for (int64_t s = 0; s < m; s++)
        for (int64_t t = 0; t < m; t++)
            dense->gram[(s * k + c) * m * k + t * k + d] =
                dense->gram[(s * k + d) * m * k + t * k + c] =
                    c == d ? block[s * m + t] : -block[s * m + t];
}

/* The blocks off the diagonal. `h` and `block` are scratch. */
static bool couple_classes(DenseFactor *dense, double *h, double *block, Error *error)
{
    SCOPED_ARENA(arena);
    const NormalSystem *system = dense->system;
    int64_t rows = system->design->rows;
    double *factors = ALLOC(&arena, double, (rows * system->outputs));
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t c = 0; c < system->outputs && !system_must_stop(system); c++) {
        system_class_factor(system, c, factors + c * rows);
        for (int32_t d = 0; d < c; d++) {
            vector_multiply(h, factors + c * rows, factors + d * rows, rows);
            if (!design_gram(system->design, system->columns, system->count, h, block, error))
                return false;
            interleave(dense, block, c, d);
        }
    }
    return true;
}

bool dense_only_bounds(const NormalSystem *system)
{
    /* Up to this many multiply-adds, a product for each column costs less than the steps of
     * conjugate gradients that it may save. */
    const double cheap = 5e7, per_row = 20;
    double m = system->count;
    return system->coupled.times && m * (m / 2 + per_row) * system->design->rows > cheap;
}

static bool multiply_columns(DenseFactor *dense, Error *error)
{
    const NormalSystem *system = dense->system;
    SCOPED_ARENA(arena);
    double *z = ALLOC(&arena, double, system->design->rows);
    for (int64_t s = 0, m = system->count; z && s < m; s++) {
        design_subset_times(system->design, &(int32_t){listed(system->columns, (int32_t)s)}, 1,
                            &(double){1}, 1, z);
        system_weigh(system, z);
        design_subset_transpose_times(system->design, system->columns, (int32_t)s + 1, z, 1,
                                      dense->gram + s * m);
        dense->gram[s * m + s] = max_real(dense->gram[s * m + s], 0);
        vector_copy_strided(dense->gram + s, m, dense->gram + s * m, 1, s);
    }
    return arena_ok(&arena, error);
}

bool dense_init_system(DenseFactor *dense, const NormalSystem *system, Arena *arena, Error *error)
{
    int32_t m = system->count, k = system_blocks(system);
    if (!dense_init(dense, system, m * k, arena, error))
        return false;
    if (system->coupled.times && !dense_only_bounds(system))
        return multiply_columns(dense, error);
    if (k == 1 && !system->classes)
        return design_gram(system->design, system->columns, m, system->row_weight, dense->gram,
                           error);
    SCOPED_ARENA(scratch);
    double *h = ALLOC(&scratch, double, system->design->rows);
    double *block = ALLOC(&scratch, double, ((int64_t)m * m));
    if (!arena_ok(&scratch, error) || (system->classes && !couple_classes(dense, h, block, error)))
        return false;
    for (int32_t c = 0; c < k && !system_must_stop(system); c++) {
        system_row_weights(system, c, h);
        if (!design_gram(system->design, system->columns, m, h, block, error))
            return false;
        interleave(dense, block, c, c);
    }
    return true;
}

/* Adds shift D_t' Omega_t D_t to block c. */
static bool add_map(DenseFactor *dense, int t, int32_t c, double shift, Error *error)
{
    SCOPED_ARENA(arena);
    Matrix upper;
    int64_t k = system_blocks(dense->system);
    GramTerm map = system_map(dense->system, t, c, &arena);
    bool ok = arena_ok(&arena, error) && sparse_gram(&map, INT64_MAX, &upper, &arena, error);
    for (int64_t s = 0; ok && s < upper.columns; s++)
        for (int64_t e = upper.start[s]; e < upper.start[s + 1]; e++) {
            int64_t i = upper.row[e] * k + c, j = s * k + c;
            dense->matrix[j * dense->size + i] += shift * upper.value[e];
            dense->matrix[i * dense->size + j] = dense->matrix[j * dense->size + i];
        }
    return ok;
}

static bool add_correction(DenseFactor *dense, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t size = dense->size, batch = min_int(size, max_int(BATCH_ENTRIES / max_int(size, 1), 1));
    double *units = ALLOC(&arena, double, (batch * size));
    bool ok = arena_ok(&arena, error);
    for (int64_t first = 0; ok && first < size && !system_must_stop(dense->system);
         first += batch) {
        int64_t count = min_int(batch, size - first);
        vector_fill(units, 0, count * size);
        for (int64_t i = 0; i < count; i++)
            units[i * size + first + i] = 1;
        ok = dense->system->correction(dense->system->context, units, (int32_t)count,
                                       dense->matrix + first * size, error);
    }
    return ok;
}

bool dense_factor_system(DenseFactor *dense, double shift, bool *definite, Error *error)
{
    const NormalSystem *system = dense->system;
    int64_t size = dense->size;
    vector_copy(dense->matrix, dense->gram, size * size);
    for (int32_t c = 0; c < system_blocks(system); c++)
        for (int t = 0; t < system->map_count; t++)
            if (!add_map(dense, t, c, shift, error))
                return false;
    if (system->correction && !add_correction(dense, error))
        return false;
    for (int64_t i = 0; system->diagonal && i < size; i++)
        dense->matrix[i * size + i] += shift * system->diagonal[i];
    *definite = !system_must_stop(system) && factorise(dense);
    return true;
}

void dense_solve(const DenseFactor *dense, double *b)
{
    int64_t k = dense->system->outputs / system_blocks(dense->system);
    for (int64_t c = 0; c < k; c++) {
        vector_copy_strided(dense->column, 1, b + c, k, dense->size);
        cholesky_solve(dense->matrix, dense->size, dense->column);
        vector_copy_strided(b + c, k, dense->column, 1, dense->size);
    }
}
