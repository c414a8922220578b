/* Few features: LAPACK decomposes M = A'VA. Many: the recurrence
 *
 *     beta_j v_(j+1) = M v_j - alpha_j v_j - beta_(j-1) v_(j-1)
 *
 * builds a tridiagonal matrix whose largest eigenvalue approaches M's. Lanczos, 1950, An iteration
 * method for the solution of the eigenvalue problem of linear differential and integral operators.
 */
#include "linalg/solve/spectrum.h"

#include <float.h>

#include "base/random.h"
#include "base/scalar.h"
#include "linalg/gram/gram.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

enum {
    FEW_FEATURES = 100,     /* up to here the Gram matrix costs no more than Lanczos */
    MOST_DECOMPOSED = 5000, /* 200 MB, and some seconds */
    LEAST_STEPS = 12,       /* with fewer, the estimate may settle on the second eigenvalue */
    MOST_STEPS = 100,
};

/* The residual at which to stop, relative to the estimate, and the safety factor on the result. A
 * tighter bound takes more products, and allows the caller a longer step. */
static const double SETTLED = 1e-3, MARGIN = 1.01;

static bool did_not_converge(Error *error)
{
    return FAIL(error, ERROR_NO_SOLUTION, "the data's eigenvalues overflow; rescale the columns");
}

/* Both ends of the spectrum, widened by what rounding may have cost. */
static bool decompose(const Design *design, double *smallest, double *largest, Error *error)
{
    SCOPED_ARENA(arena);
    int size = design->features, work_size = 64 * size, info = 0;
    double *gram = ALLOC(&arena, double, ((int64_t)size * size));
    double *values = ALLOC(&arena, double, size), *work = ALLOC(&arena, double, work_size);
    if (!arena_ok(&arena, error) || !design_gram(design, NULL, size, design->weight, gram, error))
        return false;
    dsyev_("N", "U", &size, gram, &size, values, work, &work_size, &info, 1, 1);
    double rounding = (size + sqrt(design->total_rows)) * DBL_EPSILON * values[size - 1];
    *smallest = max_real(values[0] - rounding, 0);
    *largest = values[size - 1] + rounding;
    return (info == 0 && isfinite(rounding)) || did_not_converge(error);
}

typedef struct {
    const Design *design;
    double *previous, *current, *next, *image;
    double diagonal[MOST_STEPS], subdiagonal[MOST_STEPS]; /* alpha and beta */
    double *eigenvectors;                                 /* of the tridiagonal matrix */
} Lanczos;

/* Adds row `step` to the tridiagonal matrix, and leaves the next basis vector unnormalised. */
static void extend(Lanczos *l, int step)
{
    const Design *design = l->design;
    int32_t size = design->features;
    double length = vector_norm(l->next, size), *spare = l->previous;
    l->previous = l->current;
    l->current = l->next;
    l->next = spare;
    vector_scale(l->current, 1 / length, size);
    vector_fill(l->current + size, 0, design->intercept);

    design_times(design, l->current, 1, l->image);
    vector_multiply(l->image, l->image, design->weight, design->rows);
    design_transpose_times(design, l->image, 1, l->next);
    vector_add_scaled(l->next, -length, l->previous, size);
    l->diagonal[step] = vector_dot(l->next, l->current, size);
    vector_add_scaled(l->next, -l->diagonal[step], l->current, size);
    l->subdiagonal[step] = vector_norm(l->next, size);
}

/* The largest Ritz value. An eigenvalue lies within `residual` of it. NAN on failure. */
static double top_ritz_value(Lanczos *l, int steps, double *residual)
{
    double values[MOST_STEPS], subdiagonal[MOST_STEPS], work[2 * MOST_STEPS];
    int info = 0;
    vector_copy(values, l->diagonal, steps);
    vector_copy(subdiagonal, l->subdiagonal, steps);
    dstev_("V", &steps, values, subdiagonal, l->eigenvectors, &steps, work, &info, 1);
    *residual = l->subdiagonal[steps - 1] * fabs(l->eigenvectors[steps * steps - 1]);
    return info == 0 ? values[steps - 1] : NAN;
}

static bool estimate_largest(const Design *design, double *largest, Error *error)
{
    SCOPED_ARENA(arena);
    Lanczos l = {.design = design,
                 .previous = ALLOC(&arena, double, design->columns),
                 .current = ALLOC(&arena, double, design->columns),
                 .next = ALLOC(&arena, double, design->columns),
                 .image = ALLOC(&arena, double, design->rows),
                 .eigenvectors = ALLOC(&arena, double, (MOST_STEPS * MOST_STEPS))};
    if (!arena_ok(&arena, error))
        return false;
    Random random = {0};
    for (int32_t j = 0; j < design->features; j++)
        l.next[j] = random_uniform(&random) - 0.5;
    for (int steps = 1;; steps++) {
        extend(&l, steps - 1);
        double residual, estimate = top_ritz_value(&l, steps, &residual);
        bool exhausted = !(l.subdiagonal[steps - 1] > sqrt(DBL_EPSILON) * estimate);
        bool settled = steps >= LEAST_STEPS && residual <= SETTLED * estimate;
        *largest = MARGIN * (estimate + residual);
        if (exhausted || settled || steps == MOST_STEPS)
            return isfinite(*largest) || did_not_converge(error);
    }
}

bool spectrum_largest(const Design *design, double *largest, Error *error)
{
    *largest = 0;
    if (design->features > FEW_FEATURES)
        return estimate_largest(design, largest, error);
    return design->features == 0 || decompose(design, &(double){0}, largest, error);
}

bool spectrum_smallest(const Design *design, double *smallest, Error *error)
{
    *smallest = 0;
    double rank = design->total_rows - design->intercept;
    bool skip = design->features == 0 || design->features > min_real(rank, MOST_DECOMPOSED);
    return skip || decompose(design, smallest, &(double){0}, error);
}
