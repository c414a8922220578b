/* The Hessian of Cox's loss in few numbers. It is diag(v h) - sum_k c_k p_k p_k', over the risk
 * sets with their masses c and shares p. Neighbouring sets have nearly the same p, so a *bin* of
 * them can stand for all by its mean. Then for columns B,
 *
 *     B' (Hessian) B <= B' diag(v h) B - M'M,     M_b = sum_(k in b) c_k p_k'B / sqrt(sum c_k).
 *
 * By Jensen's inequality this errs upwards, and so stays positive semidefinite. A column of M costs
 * the entries of B's column plus about the number of bins. */
#pragma once

#include "loss/cox/hazards.h"

typedef struct BinTerm BinTerm;
typedef struct BinSegment BinSegment;

typedef struct {
    int32_t count;
    double *root_mass; /* M for a column of ones */

    /* Private. */
    int32_t *of_time;
    int64_t *first_term; /* of each row */
    BinTerm *terms;
    BinSegment *segments;
    int32_t segment_count;
    double *sums;
} RiskBins;

/* Fits at most about `most` bins to the hazards' present z. The bins are 0 at first, and always
 * get the same arena. */
bool risk_bins_set(RiskBins *bins, const Hazards *h, int32_t most, Arena *arena, Error *error);

/* out = M for `factor` times (a column less its centre). */
void risk_bins_apply(const RiskBins *bins, Column column, double centre, double factor,
                     double *out);
