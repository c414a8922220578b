/* With few columns, the blocks between pairs of classes are too small to multiply one by one. All
 * of them are parts of -Z'Z, where Z has the entry sqrt(v_i) p_ic A_ij for member (j, c). */
#include "solver/prox_newton/hessian/hessian.h"

#include "linalg/lapack.h"
#include "solver/prox_newton/class_panel.h"

static void fill_panel(const WorkingSet *set, const double *p, const double *a, int64_t first,
                       int count, double *z)
{
    const Loss *loss = &set->problem->loss;
    for (int64_t i = first; i < first + count; i++, z += set->size) {
        double root = sqrt(loss->v[i]);
        for (int32_t s = 0; s < set->size; s++) {
            double share = p[i * loss->outputs + set_output(set, s)];
            z[s] = root > 0 && share > LEAST_PROBABILITY
                       ? root * share * a[set->column[s] * loss->rows + i]
                       : 0;
        }
    }
}

bool hessian_between_classes(Hessian *hessian, const double *p, double *own, Error *error)
{
    const WorkingSet *set = hessian->set;
    const Loss *loss = &set->problem->loss;
    const Design *design = &set->problem->design;
    int size = set->size, pitch = (int)hessian->pitch;
    SCOPED_ARENA(arena);
    double *a = ALLOC(&arena, double, loss->rows * design->columns);
    double *z = ALLOC(&arena, double, ((int64_t)CLASS_PANEL * size));
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t j = 0; j < design->columns; j++)
        design_subset_times(design, &j, 1, &(double){1}, 1, a + j * loss->rows);
    for (int64_t first = 0; first < loss->rows && size > 0; first += CLASS_PANEL) {
        int count = (int)min_int(CLASS_PANEL, loss->rows - first);
        fill_panel(set, p, a, first, count, z);
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, size, count, -1, z, size, first > 0,
                    hessian->matrix, pitch);
    }
    for (int64_t s = 0; s < size; s++)
        for (int64_t t = 0; t < s; t++)
            hessian->matrix[t * pitch + s] = hessian->matrix[s * pitch + t];
    /* The other classes' sum, from both sides, since 1 - p_c would cancel. */
    for (int64_t i = 0, k = loss->outputs; i < loss->rows; i++, p += k) {
        double before = 0, after = 0;
        for (int64_t c = 0; c < k; before += p[c++])
            own[c * loss->rows + i] = before;
        for (int64_t c = k - 1; c >= 0; after += p[c--])
            own[c * loss->rows + i] =
                weighted(loss->v[i], p[c] * (own[c * loss->rows + i] + after));
    }
    return true;
}
