/* The check that allows for rounding. It judges what the rigorous one does not cover or could not
 * prove, and says what is wrong with a model or a certificate. reference/ states each loss and
 * penalty, and evaluate/ computes the objective and the gap from them, in extended precision. */
#pragma once

#include "io/model/certificate.h"
#include "io/model/model.h"
#include "verify/finding.h"

typedef struct Checker Checker;

/* The samples must have the model's features and outputs. The checker refers to both. */
Checker *checker_new(const Model *model, const Samples *samples, Arena *arena, Error *error);

/* Takes up fit j, and checks its constraints and records. A fit that is not convex gets its
 * verdict. Here and below, what does not hold up is an ERROR_REJECTED. */
bool rounded_check_fit(Checker *checker, int32_t j, const Claim *claim, double tolerance,
                       Finding *finding, Error *error);

/* Then, for a convex one: the verdict from a certificate's dual point. */
bool rounded_check_certificate(Checker *checker, const Claim *claim, double tolerance,
                               Finding *finding, Error *error);

/* Or from a guess at u (NULL: the loss's derivative), if that betters the finding. The checker is
 * left with the completed dual point. */
bool rounded_check_guess(Checker *checker, const Proof *guess, double tolerance, Finding *finding,
                         Error *error);

/* Whether the objective alone, which bounds the gap, is within the tolerance. */
bool rounded_objective_suffices(const Checker *checker, double tolerance);

/* Whether a recorded gap is below the proved one, by more than rounding explains. */
bool understates_gap(const Fit *recorded, double objective, double gap, double scale,
                     double tolerance, double rounding);

/* dependent.c. Checks that a fit may leave out the feature as dependent. `terms` is the evidence,
 * which is not trusted: a combination of free features that should cancel its column. */
bool verify_dependent(Checker *checker, int32_t fit, int32_t feature, const Coefficient *terms,
                      int32_t count, Error *error);

/* Whether some feature of a fit has no penalty, and is not fixed. */
bool verify_has_unpenalised(Checker *checker, int32_t fit);

/* Improves the finding if this whole dual point proves more. Nothing wrong with it is an error. */
void rounded_check_hint(Checker *checker, const Proof *hint, double tolerance, Finding *finding);

/* Whether column j of the fit under test has neither a penalty nor a bound. */
bool checker_column_is_free(const Checker *checker, int32_t j);

/* Adds each linear constraint's squared length over the free and the left-out features, in units in
 * which their columns have length 1. */
void checker_linear_row_norms(const Checker *checker, long double *norm2);
