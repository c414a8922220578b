/* The state of the method in clusters.c, and the Cholesky factor of H on its atoms. */
#pragma once

#include "linalg/solve/cholesky_update.h"
#include "solver/prox_newton/subproblem/state.h"

typedef struct {
    double magnitude;
    double descent; /* -sign gradient */
    int32_t member, sign;
} Ranked;

typedef struct {
    int32_t rank; /* of its last member */
    double t;
    double pending; /* the change of t that the gradient has yet to follow */
} Atom;

struct Clusters {
    Ranked *ranked;
    int32_t unpenalised;
    bool *ends;     /* for each rank, whether an atom ends there */
    double *images; /* H a_k, for each such rank */
    Atom *atoms;    /* at each place of the factor */
    UpdatedCholesky r;
    double *gradient, *violation, *sums, *descent, *step;
    double changes; /* the mergers and splits of a recent solve, for each cluster */
};

static inline double *cluster_image(const Subproblem *q, int32_t rank)
{
    return q->clusters->images + (int64_t)rank * q->set->size;
}

/* Writes the factor's column for a new atom. The atoms before it end below the rank `reach`. */
bool cluster_factor_stage(const Subproblem *q, Atom atom, int32_t place, int32_t reach,
                          Error *error);

/* Makes the factor anew, with an atom wherever a cluster ends, and counts those. The factor is
 * smaller than that if H is not definite on them. */
bool cluster_factor_renew(const Subproblem *q, int32_t *count, Error *error);
