/* The two sides of the gap (README.md, "The lower bound"). */
#pragma once

#include "verify/rigorous/gram.h"

/* The objective at w. The whole line unless w is proved to meet every constraint. It leaves the
 * predictors in st->z. */
Enclosure enclose_objective(const Statement *st, const double *w);

/* The same, from an enclosure of the loss. */
Enclosure enclose_with_penalty(const Statement *st, const double *w, Enclosure loss);

/* Everything that a search may propose. Whatever it holds, the bound is true. */
typedef struct {
    const double *u;
    const double *a[1 + MAX_PLUS]; /* a vector for each of the statement's terms; NULL: 0 */
    double l1_ball, l2_ball;       /* the multipliers */
    const double *linear;          /* those of the linear constraints; NULL: 0 */
    const double *origin;          /* an intercept for each output, about which sums cancel least */

    /* Under Cox's loss the dual point is anchor_scale loss'(anchor), whatever u is. Only the rivals
     * at one time may have room to move. */
    const double *anchor;
    double anchor_scale;
    int32_t time;

    /* q is to be exactly 0 at the Gram matrix's coordinates, which include the intercepts. Each is
     * `independent`, or has a relation to earlier ones. The shift is below the least eigenvalue. */
    const VerifiedGram *gram;
    const bool *independent;
    const Relation *relations;
    double shift;
} Witness;

/* The dual point that was proved to exist is `factor` times a point within u, whose gradient lies
 * within q. The caller provides both arrays. */
typedef struct {
    double lower; /* on the optimum; at least 0 */
    double factor;
    Enclosure *u, *q;
} DualBound;

/* False if the witness's equalities could not be met. The bound is then 0. */
bool enclose_dual(const Statement *st, const Witness *witness, DualBound *bound);

/* Without terms or balls: sets the factor from q, and bounds sum_j h_j*(factor q_j) from above. */
double enclose_scaled_conjugates(const Statement *st, DualBound *bound);

/* -sum_t s D_t' a_t - A'm at a coordinate. */
Enclosure enclose_terms_gradient(const Statement *st, const Witness *witness, int64_t coordinate);

/* Where the conjugate of column j's h, with the balls' multipliers, is certainly finite. */
Enclosure conjugate_domain(const Statement *st, const Witness *witness, int64_t j);

/* The term whose vector takes up the part of q_j outside that domain, or NULL. */
const EnclosedTerm *absorbing_term(const Statement *st, int64_t j);
