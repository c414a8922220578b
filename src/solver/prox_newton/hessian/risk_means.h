/* For Cox's loss, H = A' diag(v h) A - M'M (loss/cox/bins.h). This keeps M for the members. */
#pragma once

#include "loss/cox/bins.h"
#include "solver/prox_newton/working_set.h"

typedef struct {
    RiskBins bins;
    double *means; /* a column for each member */
    bool centred;  /* they are of A; else of its columns before their centring */
} RiskMeans;

static inline const double *risk_means_of(const RiskMeans *m, int32_t s)
{
    return m->means + (int64_t)s * m->bins.count;
}

/* Takes new bins at z, as many as suit the dense or the iterative form. */
bool risk_means_renew(RiskMeans *m, const WorkingSet *set, const double *z, bool dense,
                      Error *error);

/* Follows the set. Unless `anew`, the members that have stayed keep their columns. */
bool risk_means_update(RiskMeans *m, const WorkingSet *set, bool anew, Error *error);

/* Subtracts M'M from a full matrix, in the rows and columns from `first` on. */
void risk_means_subtract(const RiskMeans *m, int32_t size, int32_t first, double *matrix,
                         int64_t pitch);
