/* Cox's loss, enclosed (README.md, "Risk sets"). The rounded route takes the midpoints. */
#pragma once

#include "verify/rigorous/interval.h"
#include "verify/rigorous/risk_table.h"

typedef struct {
    RiskTable table;
    bool efron;
    long double total;    /* of the weights */
    Enclosure *saturated; /* each time's term is at least this */
    Enclosure lift;       /* the constant that keeps the loss from being negative */
    double floor;         /* no z gives less */

    /* At the last z. Every Scaled, and every `expected`, is within the share `error` of its truth.
     */
    double error;
    Enclosure value, *term;
    Scaled *risk;          /* exp(z) */
    Scaled *rivals, *tied; /* for each time, the sums of weight exp(z) */
    Scaled *hazard;        /* over its risk sets, the sum of the mean weight over theirs */
    double *expected;      /* for each row: the derivative plus the status */
    Scaled *by_row;        /* scratch */
} EnclosedCox;

/* NULL if memory ran out. */
EnclosedCox *cox_new(const Samples *samples, const Spec *spec, Arena *arena);

/* Sets the rest, and returns the value. That is the whole line where z is too large to use. */
Enclosure cox_evaluate(EnclosedCox *cox, const double *z);

/* The loss over all z in the enclosures. `middle` has room for a number a row. */
Enclosure cox_enclose(EnclosedCox *cox, const Enclosure *z, double *middle);

Enclosure cox_derivative(const EnclosedCox *cox, int64_t row);

/* The mass that the risk sets of time m give a row as a rival; 0 if it is none. */
Enclosure cox_rival_mass(const EnclosedCox *cox, int32_t m, int64_t row);

/* An upper bound on loss(z) + loss*(u) - u . z, for u = (1 - rest) loss'(z). Before that scaling,
 * the rivals' masses at time `moved` may have changed by up to the share `change` <= 1 of
 * themselves, if their sum has not. */
double cox_divergence(const EnclosedCox *cox, double rest, int32_t moved, double change);

/* The share by which a time's events count in the risk set of its e-th, and that set's risk. */
long double cox_kept(const EnclosedCox *cox, int32_t m, int32_t e);
Scaled cox_set_risk(const EnclosedCox *cox, int32_t m, int32_t e);

/* The mean weight of a time's events. */
long double cox_mean_weight(const EnclosedCox *cox, int32_t m);
