/* The independent checker. It shares no code with the solvers, losses, penalties or kernels.
 *
 * rigorous/ encloses the objective and a lower bound, from a dual point that search/ has prepared.
 * Where that does not settle a fit, rounded.h judges it. */
#pragma once

#include "verify/rounded.h"
#include "verify/window.h"

typedef struct Verifier Verifier;

/* The samples must have the model's features and outputs. The verifier refers to both. */
Verifier *verifier_new(const Model *model, const Samples *samples, Arena *arena, Error *error);

/* At first it holds all the fits, without claims or balls. */
void verifier_set_window(Verifier *verifier, FitWindow window);

/* How many of the penalties may have a dual vector in a certificate. */
int verifier_norms(const Verifier *verifier);

/* The penalty factors that go with the window's balls. */
const double *verifier_factors(Verifier *verifier);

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

/* The same as verify_fit, for a model of `complete`, and a sparse matrix of its size. */
bool verify_factored(const Model *model, const Matrix *matrix, const Claim *claim, double tolerance,
                     Finding *finding, Error *error);
