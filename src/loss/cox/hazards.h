/* The sums of the partial likelihood at one z. A row's risk is r = v exp(z). At a time with d
 * events of mass D, let R be the rivals' risk and T the events'. Its k-th risk set then has
 *
 *     S_k = R + kept_k T,     and gives each of its rows the share r / S_k of the mass D / d.
 *
 * Each running sum is held relative to exp of the largest z in it, so nothing overflows, however
 * far the predictors lie apart. */
#pragma once

#include "loss/cox/risk_sets.h"

typedef struct Hazards {
    RiskSets sets;
    const double *v;
    double saturated; /* the infimum over z of minus the log partial likelihood, or less */

    double *z;         /* at which the rest holds */
    bool valid;        /* z has been set */
    bool rescaled;     /* each running sum has its own scale; else one serves them all */
    bool tiny_weights; /* some v is too small for one scale */

    /* The rivals' risk at time m is the sum over its cells c of scale_c sum_c, where
     * sum_c = link_c sum_(c-1) + the v risk of c's entries. */
    double *risk, *link, *scale;

    /* For each time. R and T are relative to exp(top). */
    double *top, *rivals, *tied;
    double *hazard;    /* sum_k (D / d) / S_k */
    double *tied_mass; /* the part of D that the events themselves get */
    double *excess;    /* the time's term of the loss, less its infimum */

    /* An event's risk is v relative, and the time's events sum to own, relative to exp(own_top). */
    double *relative, *own, *own_top;
    double *event_v; /* in the events' order */

    double *cell_work, *time_work, *event_work, *row_work;
} Hazards;

/* For one thread. `weights` are v before normalising; NULL: all 1. */
Hazards *hazards_new(const Survival *survival, const double *y, const double *v,
                     const double *weights, int32_t rows, bool efron, Arena *arena, Error *error);

/* It costs next to nothing at the same z again. */
void hazards_set(Hazards *h, const double *z);

/* For each time, the sum of r t over its rivals. NULL: t = 1. Leaves each cell's own part in
 * cell_work. */
void hazards_sum_rivals(const Hazards *h, const double *t, double *out);

/* The transpose: for each row, r / v times the sum of `rate` over its times as a rival. */
void hazards_spread(const Hazards *h, const double *rate, double *out);

/* The logarithm of the baseline's cumulative hazard at each time, within its stratum. */
void hazards_log_cumulative(const Hazards *h, double *out);
