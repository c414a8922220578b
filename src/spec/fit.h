/* The results of a solve, in the data's own units. Plain data. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "spec/spec.h"

/* From the strongest claim to the weakest. A relaxed fit is a blend of two finished ones. */
typedef enum {
    STATUS_OPTIMAL,
    STATUS_STATIONARY,
    STATUS_RELAXED,
    STATUS_LIMIT,
    STATUS_INTERRUPTED
} Status;

static inline const char *status_name(Status status)
{
    static const char *const names[] = {"optimal", "stationary", "relaxed", "limit", "interrupted"};
    return names[status];
}

static inline bool status_named(const char *name, Status *status)
{
    for (int s = STATUS_OPTIMAL; s <= STATUS_INTERRUPTED; s++)
        if (strcmp(name, status_name(*status = (Status)s)) == 0)
            return true;
    return false;
}

typedef struct {
    int32_t feature, output; /* from 0 */
    double value;
} Coefficient;

/* By feature and then by output, in the manner of qsort. */
static inline int coefficient_order(const void *first, const void *second)
{
    const Coefficient *a = first, *b = second;
    return a->feature != b->feature ? a->feature - b->feature : a->output - b->output;
}

typedef struct {
    const int32_t *feature; /* ascending */
    int32_t count;
} FeatureList;

/* The event times at which a Cox model's baseline hazard steps. */
typedef struct {
    int32_t strata;
    const int32_t *first; /* of each stratum, and one past the last; NULL: there is no baseline */
    const double *time;   /* ascending within a stratum */
    bool thinned;         /* some are left out, and their steps join the next one's */
} BaselineTimes;

static inline int32_t baseline_size(const BaselineTimes *times)
{
    return times->first ? times->first[times->strata] : 0;
}

typedef struct {
    double lambda;
    double objective;
    double loss, penalty;           /* the weighted loss; R(w), without lambda or --plus terms */
    double dual, gap, relative_gap; /* NAN where nothing was proved */
    Status status;
    bool imprecise; /* optimal, but the gap is large beside what the model explains or leaves */
    const char *solver;
    int64_t iterations;
    double *intercept;         /* one for each output; 0 without an intercept */
    Coefficient *coefficients; /* the non-zeros, by feature and then by output */
    int64_t nonzeros;
    Dependent dependent;      /* the claim is about the problem without these features */
    const double *log_hazard; /* the cumulative one at z = 0, at each of the BaselineTimes */

    /* For warnings. A model does not record them. */
    Dependent doubtful;  /* dependent too, but not left out */
    FeatureList runaway; /* without a finite optimum */
} Fit;

/* A dual point. With s_j the standard deviations (or 1), G splits into
 *
 *     h(w)                  the l1, elastic-net and ridge terms, the bounds, the excluded features
 *     mu_t N_t(D_t (s w))   each other penalty, where N_t is a norm
 *     the simplex (whose w >= 0 counts as a bound) and the balls
 *     lower <= A w <= upper the linear constraints
 *
 * Each norm term has a vector a_t with N_t°(a_t) <= mu_t, and each constraint has a multiplier.
 * Then, for q = -X'(v u) - sum_t s D_t' a_t - A'm,
 *
 *     G* <= (h + tau |.|_1 + eta |.|^2 / 2)*(q - nu) + nu + tau R_1 + eta R_2^2 / 2
 *           + sum_r m_r (upper_r where m_r > 0, and lower_r where m_r < 0).
 *
 * Where G is one norm with D = I and nothing else, its vector is left out: it is -X'(v u) / s.
 *
 * Vectors are laid out row by row, with a column for each output. The rows of D are:
 *     group, sparse-group, slope, nuclear, frobenius, spectral   the features
 *     tv              w[j+1] - w[j]; with a shape, the R (C - 1) differences along the rows, then
 *                     the (R - 1) C down the columns, each in reading order
 *     tv-isotropic    for each cell in reading order, right minus here, then below minus here
 *     trend           w[j] - 2 w[j+1] + w[j+2]
 *     wavelet         the features - 1 details (first - second) / sqrt 2, finest level first. With
 *                     a shape, a level splits each row and then each column of the approximation,
 *                     averages first (an odd element last among them); its details are the cells
 *                     outside the new top-left approximation, in reading order
 *     operator        those of the file */
typedef struct {
    int term; /* 0: --penalty; t: the t-th --plus */
    const double *values;
    int64_t count;
} TermDual;

typedef struct {
    const double *u; /* rows x outputs */

    /* Where the loss couples rows, its conjugate is known only at u = scale loss'(anchor). */
    const double *anchor;
    double anchor_scale;

    TermDual terms[1 + MAX_PLUS];
    int term_count;
    double simplex, l1_ball,
        l2_ball;          /* nu, tau >= 0 and eta >= 0; 0 where the constraint is absent */
    const double *linear; /* m, row by row */
    int64_t linear_count;
} Proof;
