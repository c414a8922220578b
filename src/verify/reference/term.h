/* A penalty that is a norm N of a linear map D, and the norms and maps that it can have. */
#pragma once

#include "spec/spec.h"
#include "verify/real.h"
#include "verify/rigorous/transforms.h"

typedef struct ReferencePenalty ReferencePenalty;

/* weight N(D (s w)), over the features that the checker keeps. */
typedef struct {
    const ReferencePenalty *penalty;
    const Spec *spec;
    int position; /* 0: --penalty; t: the t-th --plus */
    double weight, l1_ratio;
    int32_t features, data_features, outputs;
    int64_t rows; /* of D; its vectors have `outputs` numbers for each */

    /* At the points under test. */
    double *image, *a; /* D (s w), and the dual vector */
    Real value;        /* N(image) */
    Real rounding;     /* a bound on the error of weight N(image), from cancellation in D */

    /* What a norm prepares. */
    int32_t group_count, *group_start, *member;
    double *ordered;
    Real *work;
} NormTerm;

typedef struct {
    bool (*prepare)(NormTerm *term, Arena *arena, Error *error); /* may be NULL */
    Real (*value)(const NormTerm *term, const double *t);

    /* The dual norm. Where that is below the term's weight, any value up to the weight will do. */
    Real (*dual)(const NormTerm *term, const double *a);
} ReferenceNorm;

extern const ReferenceNorm REFERENCE_L1, REFERENCE_PAIRS, REFERENCE_GROUPS,
    REFERENCE_SORTED_L1; /* norms.c */
extern const ReferenceNorm REFERENCE_NUCLEAR, REFERENCE_FROBENIUS,
    REFERENCE_SPECTRAL; /* spectra.c */

/* |AB'|_* for factors of k columns each, stored by columns and overwritten. `work` has 3 k^2 items.
 */
Real reference_nuclear_of_product(Real *a, int64_t a_rows, Real *b, int64_t b_rows, int64_t k,
                                  Real *work);
