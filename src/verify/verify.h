/* The independent checker. It shares no code with the solvers, losses, penalties or kernels.
 *
 * rigorous/ encloses the objective and a lower bound, from a dual point that search/ has prepared.
 * Where that does not settle a fit, rounded.h judges it. */
#pragma once

#include "verify/rounded.h"

typedef struct Verifier Verifier;

/* The samples must have the model's features and outputs. The verifier refers to both. */
Verifier *verifier_new(const Model *model, const Samples *samples, Arena *arena, Error *error);

/* Checks fit j, with its entry in a certificate or with NULL. What does not hold up is an
 * ERROR_REJECTED. */
bool verify_fit(Verifier *verifier, int32_t j, const Claim *claim, double tolerance,
                Finding *finding, Error *error);

/* The first part of verify_fit, which needs no Checker, and whether that leaves
 * nothing to check. */
bool verify_rigorously(Verifier *verifier, int32_t j, const Claim *claim, double tolerance,
                       Error *error);
bool verify_is_settled(const Verifier *verifier, const Claim *claim, double tolerance,
                       Finding *finding);

/* Whether the dual point is to be found from the model alone. */
static inline bool claim_needs_search(const Claim *claim)
{
    return !claim || (claim->derived && isnan(claim->scale));
}

/* A whole dual point to try for the next fit, if that has no certificate. It may be wrong. */
void verifier_take_hint(Verifier *verifier, Proof hint);

/* The check that allows for rounding, which is set up when it is first needed. */
Checker *verifier_checker(Verifier *verifier, Error *error);

/* The shortest entry of format 2 that proves fit j as well as this full one does. It is valid until
 * the next call. */
bool verify_compact(Verifier *verifier, int32_t j, const Claim *full, double tolerance,
                    Claim *compact, Error *error);

typedef enum { CLAIM_ZERO, CLAIM_NONZERO, CLAIM_TIED, CLAIM_UNDECIDED } SupportClaim;

/* In every exact optimum, the coefficient lies in [lower, upper]. */
typedef struct {
    Coefficient fitted;
    double lower, upper;
    SupportClaim claim;
} SupportRow;

typedef void SupportTaker(void *context, const SupportRow *row);

/* Passes on a row for each coefficient of fit j that is not 0 in the fit, or not proved to be 0 at
 * the optimum. `covered` says whether the problem is of a kind for which that can be decided. */
bool verify_support(Verifier *verifier, int32_t j, SupportTaker *take, void *context, bool *covered,
                    Error *error);

/* The same as verify_fit, for a model of `complete`, and a sparse matrix of its size. */
bool verify_factored(const Model *model, const Matrix *matrix, const Claim *claim, double tolerance,
                     Finding *finding, Error *error);
