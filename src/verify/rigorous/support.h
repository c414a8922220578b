/* Enclosures of the coefficients of every exact optimum (README.md, "The support"). */
#pragma once

#include "verify/rigorous/outside/ball.h"
#include "verify/rigorous/quadratic.h"

/* What a search may propose. Whatever it holds, the enclosures are true. */
typedef struct {
    const double *w;          /* nearly optimal */
    const VerifiedGram *gram; /* of the coordinates that may differ from w, with the ridge */
    double shift;
    const Quadratic *quadratic; /* from which the Gram matrix was formed, or NULL */

    /* For each column, with a count of 0 for none: a relation to the column whose duplicate it is,
     * and perhaps then to the intercept. The coordinates are those of the first output. */
    const Relation *duplicates;
} SupportWitness;

/* Arrays over the coordinates, which the caller provides. */
typedef struct {
    Enclosure *range;
    bool *tied;      /* it shares a sum that is not 0 with its duplicates, in any way */
    bool *unsettled; /* outside the Gram matrix, and not proved to stay at w */
    DualBall *ball;  /* where the statement lacks columns, what they must meet to be 0; else NULL */
} SupportEnclosure;

/* False if nothing was proved. `unsettled` then says what to add to the Gram matrix, if anything.
 */
bool enclose_support(const Statement *st, const SupportWitness *witness,
                     const SupportEnclosure *out);

/* Weaker ranges, which need no unique optimum. They follow from an upper bound on the optimum and
 * the result of a successful enclose_dual, which may be NULL. */
void enclose_support_by_gap(const Statement *st, double upper, const DualBound *bound,
                            const SupportEnclosure *out);
