#include "solver/prox_newton/hessian/risk_means.h"

#include <string.h>

#include "base/rounding.h"
#include "linalg/lapack.h"

/* Beyond the least number of bins, M may have this many entries beside a dense Hessian, and else
 * this many for each of the members' entries. Many strata need many bins. */
static const double LEAST_BINS = 64, MOST_MEANS = 1e7, MEANS_AN_ENTRY = 4;

bool risk_means_renew(RiskMeans *m, const WorkingSet *set, const double *z, bool dense,
                      Error *error)
{
    Hazards *hazards = set->problem->loss.hazards;
    double room = (dense ? MOST_MEANS : MEANS_AN_ENTRY * set->entries) / max_real(set->size, 1);
    m->centred = dense;
    hazards_set(hazards, z);
    return risk_bins_set(&m->bins, hazards, (int32_t)clamp(room, LEAST_BINS, INT32_MAX), set->arena,
                         error);
}

bool risk_means_update(RiskMeans *m, const WorkingSet *set, bool anew, Error *error)
{
    const Design *design = &set->problem->design;
    int64_t bins = m->bins.count;
    int32_t kept = anew ? 0 : set->kept;
    if (!RESERVE(set->arena, m->means, bins * set->size + 1))
        return FAIL_MEMORY(error);
    for (int32_t s = 0; set->shrunk && s < kept; s++)
        memmove(m->means + s * bins, m->means + set->former[s] * bins, bins * sizeof(double));
    for (int32_t s = kept; s < set->size; s++) {
        int32_t j = set->column[s];
        risk_bins_apply(&m->bins, design_column(design, j), m->centred ? design->centre[j] : 0,
                        1 / design->scale[j], m->means + s * bins);
    }
    return true;
}

void risk_means_subtract(const RiskMeans *m, int32_t size, int32_t first, double *matrix,
                         int64_t pitch)
{
    int bins = m->bins.count;
    for (int32_t s = first; s < size; s++) /* for the rounding of the difference */
        matrix[s * pitch + s] *= 1 + ROUNDING_SUM;
    if (bins == 0)
        return;
    const double *fresh = risk_means_of(m, first);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, size - first, bins, -1, fresh, bins, 1,
                matrix + first * (pitch + 1), (int)pitch);
    if (first > 0)
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, first, size - first, bins, -1,
                    m->means, bins, fresh, bins, 1, matrix + first * pitch, (int)pitch);
    for (int32_t s = first; s < size; s++)
        for (int32_t t = 0; t < s; t++)
            matrix[t * pitch + s] = matrix[s * pitch + t];
}
