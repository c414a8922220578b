/* The claims of --support. */
#pragma once

#include "verify/verify.h"

typedef enum { CLAIM_ZERO, CLAIM_NONZERO, CLAIM_TIED, CLAIM_UNDECIDED } SupportClaim;

/* In every exact optimum, the coefficient lies in [lower, upper]. */
typedef struct {
    Coefficient fitted;
    double lower, upper;
    SupportClaim claim;
} SupportRow;

typedef void SupportTaker(void *context, const SupportRow *row);

/* A SupportTaker whose context is such a list. The arena notes a failure. */
typedef struct {
    Arena *arena;
    SupportRow *rows;
    int64_t count;
} SupportRows;

SupportTaker support_keep_row;

/* False if the model is of a kind that leaves every feature undecided, whatever the data. */
bool verify_support_is_stated(const Verifier *verifier);

/* Passes on a row for each coefficient of fit j that is not 0 in the fit, or not proved to be 0 at
 * the optimum. `covered` says whether the problem is of a kind for which that can be decided. */
bool verify_support(Verifier *verifier, int32_t j, SupportTaker *take, void *context, bool *covered,
                    Error *error);
