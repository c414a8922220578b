/* What verify finds of one fit. */
#pragma once

#include <math.h>

#include "base/error.h"

#define REJECT(error, ...) FAIL(error, ERROR_REJECTED, __VA_ARGS__)

typedef enum {
    VERDICT_OPTIMAL,    /* a dual point proves the tolerance */
    VERDICT_STATIONARY, /* not convex, and no coordinate step gains more than the tolerance */
    VERDICT_UNPROVED,   /* nothing is wrong, but neither was shown */
} Verdict;

/* How the bound on the optimum holds. */
typedef enum {
    PROOF_NONE,
    PROOF_ROUNDED,  /* up to the allowances of base/rounding.h */
    PROOF_RIGOROUS, /* with every rounding error accounted for */
} ProofGrade;

typedef struct {
    Verdict verdict;
    double objective;
    double gap, relative_gap; /* as proved; NAN where nothing was */
    bool overstated;          /* the model records a smaller gap than its certificate proves */
    ProofGrade proof;
    bool ill_conditioned; /* unproved, as the unpenalised columns may be nearly dependent */
} Finding;

static inline Finding finding_ill_conditioned(double objective)
{
    return (Finding){VERDICT_UNPROVED, objective, NAN, NAN, .ill_conditioned = true};
}
