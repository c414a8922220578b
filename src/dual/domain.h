/* The set of u on which the loss's conjugate is finite. */
#pragma once

#include "base/arena.h"
#include "loss/loss.h"

typedef struct {
    const Loss *loss;
    double *lower, *upper; /* for each entry of u, 0 in rows of weight 0; NULL: there are none */
    double *room;          /* stands in for the distance to an edge, in rows with none; or NULL */
} DualDomain;

bool dual_domain_init(DualDomain *domain, const Loss *loss, Arena *arena, Error *error);

/* out = a point of the domain near u; out may be u. Returns whether it moved beyond rounding. */
bool dual_domain_clip(const DualDomain *domain, const double *u, double *out);

/* The same in place, but only at the edges through 0, whose violation no scaling of u can mend. */
void dual_domain_clip_signs(const DualDomain *domain, double *u);

/* Sets to 0 the entries that lie within `distance` of an edge through 0, and says whether there
 * were any. It does nothing where the loss couples its predictors. */
bool dual_domain_snap(const DualDomain *domain, double distance, double *u);

/* The largest scale, at most 1, that takes u into the domain: 0 if a sign is wrong. */
double dual_domain_scale(const DualDomain *domain, const double *u);

/* Affine scaling weights for a change in u, from 0 to 1: about the distance to the domain's edge.
 */
void dual_domain_weights(const DualDomain *domain, const double *u, double *weights);
