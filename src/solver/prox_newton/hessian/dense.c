/* H as a full matrix. A product is a look-up, and a move is one contiguous update. */

#include "base/wide.h"
#include "linalg/column_sum.h"
#include "linalg/cost.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"
#include "solver/prox_newton/hessian/sweep.h"

typedef struct {
    Hessian base;
    double *product;
} Dense;

static void reset(Hessian *hessian)
{
    vector_fill(((Dense *)hessian)->product, 0, hessian->set->size);
}

ALWAYS_INLINE double product(const Hessian *hessian, int32_t s)
{
    return ((const Dense *)hessian)->product[s];
}

ALWAYS_INLINE void move(Hessian *hessian, int32_t s, double change)
{
    kernels->add_scaled(((Dense *)hessian)->product, change, hessian->matrix + s * hessian->pitch,
                        hessian->set->size);
}

static void move_block(Hessian *hessian, int32_t first, int32_t end, const double *change)
{
    ColumnSum sum = {.out = ((Dense *)hessian)->product, .length = hessian->set->size};
    for (int32_t s = first; s < end; s++)
        column_sum_add(&sum, change[s], hessian->matrix + s * hessian->pitch);
    column_sum_finish(&sum);
}

static void times(Hessian *hessian, const double *in, double *out)
{
    int32_t size = hessian->set->size;
    vector_fill(out, 0, size);
    for (int32_t s = 0; s < size; s++)
        if (in[s] != 0)
            kernels->add_scaled(out, in[s], hessian->matrix + s * hessian->pitch, size);
}

static double quadratic(const Hessian *hessian, const double *d)
{
    return vector_dot(d, ((const Dense *)hessian)->product, hessian->set->size);
}

DEFINE_SWEEP(sweep, product, move)

static const HessianOps OPS = {reset, product, move, times, quadratic, sweep, NULL, move_block};

static Hessian *make(const WorkingSet *set, Error *error)
{
    Dense dense = {.base = {.ops = &OPS, .set = set}};
    return KEEP(set->arena, dense, error);
}

/* Moves the entries of the first `kept` members to their new places, none of which is later. */
static bool rearrange(Hessian *hessian, int32_t kept, Error *error)
{
    const WorkingSet *set = hessian->set;
    for (int32_t j = 0; set->shrunk && j < kept; j++) {
        const double *from = hessian->matrix + set->former[j] * hessian->pitch;
        for (int32_t i = 0; i < kept; i++)
            hessian->matrix[j * hessian->pitch + i] = from[set->former[i]];
    }
    return square_reserve(&hessian->matrix, &hessian->pitch, set->size, set->problem->size, kept,
                          set->arena) ||
           FAIL_MEMORY(error);
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    const WorkingSet *set = hessian->set;
    int32_t size = set->size, kept = anew ? 0 : set->kept;
    if (!RESERVE(set->arena, ((Dense *)hessian)->product, size) ||
        !RESERVE(set->arena, hessian->diagonal, size) ||
        !RESERVE(set->arena, hessian->effort, size))
        return FAIL_MEMORY(error);
    hessian->version += anew;
    if (!rearrange(hessian, kept, error) ||
        (kept < size && !hessian_assemble(hessian, source, kept, error)))
        return false;
    for (int32_t s = 0; s < size; s++) {
        double *diagonal = &hessian->matrix[s * hessian->pitch + s];
        hessian->diagonal[s] = *diagonal = max_real(*diagonal, hessian_floor(set, s));
        hessian->effort[s] = COST_VISIT + COST_CACHED * size;
    }
    return true;
}

const HessianForm DENSE_HESSIAN = {make, update};
