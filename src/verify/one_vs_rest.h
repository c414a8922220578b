/* A one-vs-rest model is checked as its two-class problems, each of which must hold up alone. */
#pragma once

#include "verify/claims.h"

typedef struct {
    Model model;
    Samples samples;
    Verifier *verifier;
} ClassChecker;

/* One for each class; NULL on failure. */
ClassChecker *class_checkers_new(const Model *model, const Samples *samples, Arena *arena,
                                 Error *error);

/* As verify_fit. The finding has the sums of the objectives and of the gaps, the largest relative
 * gap, and the weakest verdict and proof. */
bool verify_one_vs_rest(const Model *model, ClassChecker *classes, int32_t j, const Claim *claim,
                        double tolerance, Finding *finding, Error *error);

/* As verify_support, class by class. */
bool verify_one_vs_rest_support(const Model *model, ClassChecker *classes, int32_t j,
                                SupportTaker *take, void *context, bool *covered, Error *error);
