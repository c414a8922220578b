/* Approximate inverses of a NormalSystem. */
#pragma once

#include "problem/normal.h"

typedef struct Preconditioner Preconditioner;

/* `maps` holds each term's D, where the system has term weights. */
Preconditioner *preconditioner_new(const Problem *problem, const NormalSystem *system,
                                   const Matrix *maps, Arena *arena, Error *error);

/* Whether it inverts the whole system, but for rounding. */
bool preconditioner_is_exact(const Preconditioner *p);

bool preconditioner_apply(Preconditioner *p, const double *r, double *out, Error *error);

/* The diagonal of the whole system, with 1 in place of 0. */
const double *preconditioner_diagonal(const Preconditioner *p);

/* The length of a residual, with each entry measured against the system's diagonal. */
double preconditioner_norm(const Preconditioner *p, const double *r);
