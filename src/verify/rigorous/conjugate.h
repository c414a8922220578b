/* The penalties' side of the dual: steps 4 and 5 of README.md, "The lower bound". */
#pragma once

#include "verify/rigorous/witness.h"

/* -sum_t s D_t' a_t - A'm at a coordinate. */
Enclosure enclose_terms_gradient(const Statement *st, const Witness *witness, int64_t coordinate);

/* Where the conjugate of column j's h, with the balls' multipliers, is certainly finite. */
Enclosure conjugate_domain(const Statement *st, const Witness *witness, int64_t j);

/* The term whose vector takes up the part of q_j outside that domain, or NULL. */
const EnclosedTerm *absorbing_term(const Statement *st, int64_t j);

/* Subtracts the terms from q, and sets each term's magnitudes. Where a term absorbs, h gets any one
 * number of its domain, and the term's vector the rest. */
void split_gradient(const Statement *st, const Witness *witness, Enclosure *q);

/* A factor in [0, 1] that takes every term's vector into its ball. It also aims to take q into the
 * conjugate's domain, which the conjugate itself tests. */
double feasible_factor(const Statement *st, const Witness *witness, const Enclosure *q);

/* An upper bound on the conjugate of the penalties and the constraints, at the scaled point. */
double enclose_penalty_conjugate(const Statement *st, const Witness *witness,
                                 const DualBound *bound);

/* The enclosure of factor times x, which keeps x's sign and is no larger. */
static inline Enclosure shrunk(Enclosure x, double factor)
{
    return iv_clamp(iv_scale(x, factor), min_real(x.lo, 0), max_real(x.hi, 0));
}
