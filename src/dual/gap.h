/* The duality gap: one routine turns any solver's guess at the dual point into a feasible one, and
 * so into a lower bound on the optimum. */
#pragma once

#include "dual/candidate.h"
#include "problem/problem.h"

/* Whether the bound stays valid if the gradient's entries are replaced by larger magnitudes. */
static inline bool gap_takes_overstated_gradient(const Problem *problem)
{
    const Regulariser *g = &problem->regulariser;
    return regulariser_is_single_norm(g) || (regulariser_is_separable(g) && !g->separable.lower);
}

typedef struct Certifier Certifier;

/* For a convex problem. */
Certifier *certifier_new(const Problem *problem, Arena *arena, Error *error);

/* Forgets the best dual point, after a change of lambda. The bound is then that of u = 0. */
void certifier_reset(Certifier *certifier);

/* Derives a feasible dual point from a candidate whose z or u is given, and keeps it if it is the
 * best so far. `wanted` is the dual value that would end the solve. A costly repair of the
 * equalities may be put off, unless `insist` is set. */
bool certifier_offer(Certifier *certifier, const DualCandidate *candidate, double wanted,
                     bool insist, Error *error);

/* The best lower bound so far. It can fall by a rounding error as x grows. */
double certifier_bound(const Certifier *certifier);

/* The dual point that gives that bound. It is valid until the next call on the certifier. */
void certifier_proof(Certifier *certifier, Proof *proof);
