/* What defines a penalty. Each file that defines one includes this, and penalty.h lists them. */
#pragma once

#include "base/scalar.h"
#include "penalty/term.h"
#include "spec/spec.h"

/* The options that a penalty reads. */
enum {
    READS_L1_RATIO = 1 << 0,
    READS_FACTORS = 1 << 1,
    READS_GROUPS = 1 << 2,
    READS_GAMMA = 1 << 3,
    READS_SHAPE = 1 << 4,
    READS_OPERATOR = 1 << 5,
};

/* How the solver's coefficients x map to the data's coefficients w. */
typedef struct {
    int32_t features, outputs; /* of the design */
    int32_t data_features;
    const int32_t *feature; /* the data's feature for each of the design's; NULL: the same */
    const int32_t *copies;  /* how many equal features each stands for; NULL: one */
    const double *scale;    /* x_j = scale_j w_j */
    const bool *constant;   /* constant columns under --standardize (s_j = 0); NULL if none */
    bool intercept;
    const double *norm2; /* of the design's columns; NULL: not known */
} Coordinates;

static inline int32_t coordinates_feature(const Coordinates *coordinates, int32_t j)
{
    return coordinates->feature ? coordinates->feature[j] : j;
}

/* A penalty is an elastic net or concave (both parts of Separable), a Term, or else 0. */
typedef struct {
    const char *name;
    unsigned reads;
    double l1_ratio, gamma;   /* defaults */
    double gamma_above;       /* gamma must exceed this */
    bool needs_empty_columns; /* an empty column's coefficient need not be 0 */

    bool elastic;
    const struct Concave *concave;

    /* Sets ops, size and what else applies, in a term that has its name, features, outputs and
     * `constant`. Fails on a spec that does not suit the penalty. */
    bool (*build)(Term *term, const Spec *spec, const Coordinates *coordinates, Arena *arena,
                  Error *error);
} PenaltyKind;

static inline bool penalty_is_separable(const PenaltyKind *kind)
{
    return kind->elastic || kind->concave;
}

static inline double penalty_l1_ratio(const PenaltyKind *kind, const Spec *spec)
{
    return isnan(spec->l1_ratio) ? kind->l1_ratio : spec->l1_ratio;
}
