/* A problem as the user states it, in the data's own units. Plain data, shared by the solvers, the
 * files and the checker. It owns nothing. */
#pragma once

#include <math.h>
#include <string.h>

#include "linalg/matrix.h"

enum { MAX_PLUS = 7 };

typedef struct {
    const char *penalty;
    double weight;
} Plus;

/* A lower or upper bound on the coefficients: one number, or one for each feature. */
typedef struct {
    double all;
    const double *each;
} FeatureBound;

/* lower <= A w <= upper, for each output's coefficients. */
typedef struct {
    const Matrix *matrix; /* sparse, with a column for each feature; NULL: there are none */
    const double *lower, *upper;

    /* For messages, and NULL in a model. The rows of a file come first, and have no label. */
    const char *file; /* of their bounds */
    const int64_t *line;
    const char **labels;
} LinearConstraints;

static inline const char *linear_label(const LinearConstraints *linear, int32_t row)
{
    return linear->labels ? linear->labels[row] : NULL;
}

/* Unpenalised features that depend on the others but for rounding. */
typedef struct {
    const int32_t *feature; /* ascending */
    int32_t count;
    bool undecided; /* it could not be told whether there are more */
} Dependent;

/* Arrays have an item for each of the data's features, stored or not. With k outputs the
 * coefficients are a features x k matrix: factors, groups and bounds apply to a whole row,
 * transforms and linear constraints act on each column, and SLOPE, the simplex and the balls see
 * all entries as one vector (so SLOPE has features x k factors). */
typedef struct {
    const char *loss;
    double delta, quantile;
    double power, theta; /* of the Tweedie and the negative binomial loss */
    const char *ties;    /* of Cox's loss: "efron" or "breslow" */
    bool intercept, standardize;
    bool one_vs_rest; /* a two-class loss for each output; see one_vs_rest.h */

    const char *penalty;
    Plus plus[MAX_PLUS];
    int plus_count;
    double l1_ratio; /* NAN: each penalty's own default. Else it holds for every term with one */
    double gamma;    /* NAN: the penalty's default */
    const double *factors; /* NULL: all 1, or SLOPE's default. Shared by every term that has them */
    int64_t factor_count;
    const int32_t *groups; /* numbered from 0 without gaps; NULL: each feature is a group */
    int32_t shape_rows, shape_columns; /* 0: a vector */
    const Matrix *operator_matrix;     /* sparse, with a column for each feature */

    FeatureBound lower, upper;
    bool simplex;
    double l1_ball, l2_ball; /* radii; INFINITY: none */
    LinearConstraints linear;

    /* A refit: the features in this ascending list may be non-zero, and no others. */
    bool restricted;
    const int32_t *support;
    int32_t support_count;

    Dependent dependent; /* left out: their coefficients are 0 */
} Spec;

static inline Spec spec_default(void)
{
    return (Spec){.loss = "squared",
                  .delta = 1,
                  .quantile = 0.5,
                  .power = 1.5,
                  .theta = 1,
                  .ties = "efron",
                  .intercept = true,
                  .penalty = "l1",
                  .l1_ratio = NAN,
                  .gamma = NAN,
                  .lower = {.all = -INFINITY},
                  .upper = {.all = INFINITY},
                  .l1_ball = INFINITY,
                  .l2_ball = INFINITY};
}

/* The same loss and constraints, without the penalties, on the listed features alone. */
static inline Spec spec_refit(const Spec *selection, const int32_t *support, int32_t count)
{
    Spec spec = *selection;
    spec.penalty = "none";
    spec.plus_count = 0;
    spec.factors = NULL;
    spec.factor_count = 0;
    spec.restricted = true;
    spec.support = support;
    spec.support_count = count;
    spec.dependent = (Dependent){0};
    return spec;
}

static inline double bound_at_feature(FeatureBound limit, int32_t feature)
{
    return limit.each ? limit.each[feature] : limit.all;
}

static inline bool spec_is_survival(const Spec *spec)
{
    return strcmp(spec->loss, "cox") == 0;
}

/* Whether a constant that is added to every z makes no difference to the optimum. */
static inline bool spec_ignores_constants(const Spec *spec)
{
    return spec->intercept || spec_is_survival(spec);
}

static inline bool spec_has_efron_ties(const Spec *spec)
{
    return strcmp(spec->ties, "efron") == 0;
}

/* Each row is at risk in (start, stop], among the rows of its stratum. */
typedef struct {
    const double *start;    /* NULL: from the beginning */
    const double *stop;     /* NULL: these are no survival data */
    const int32_t *stratum; /* from 0; NULL: there is one */
    int32_t strata;
} Survival;

static inline int32_t survival_strata(const Survival *survival)
{
    return survival->stratum ? survival->strata : 1;
}

static inline int32_t survival_stratum(const Survival *survival, int64_t row)
{
    return survival->stratum ? survival->stratum[row] : 0;
}

/* The data of a problem. Arrays over rows and outputs are laid out row by row. */
typedef struct {
    int32_t rows, features;
    int32_t outputs;        /* 1, or the number of targets, or of a multinomial's classes */
    const Matrix *x;        /* the occupied columns; NULL: X = I */
    const int32_t *feature; /* ascending: the feature, from 0, of each column of x; NULL: its own */
    const double *y;        /* rows x outputs. Two classes: -1 and +1. Multinomial: one-hot */
    const double *weights;  /* not negative, not all 0, in any scale; NULL: equal */
    const double *offset;   /* rows x outputs; NULL: 0 */
    int64_t first_row;      /* how many rows the ranks before this one hold */
    Survival survival;      /* where y is a status */

    /* Where the data stays in its file: `feature` is about these columns, and x has none. */
    const struct DiskMatrix *disk;

    /* For the rigorous checker: what was rounded on the way from the files. */
    bool weights_are_products; /* of a row's and a class's */
    double log_exposure;       /* the greatest |log exposure| that was added to an offset */
} Samples;

/* v = the weights of these rows over their sum, which it returns. */
static inline double samples_normalise_weights(const Samples *samples, double *v)
{
    double total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += v[i] = samples->weights ? samples->weights[i] : 1;
    for (int32_t i = 0; i < samples->rows; i++)
        v[i] /= total;
    return total;
}
