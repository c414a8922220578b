/* Sorts some coordinates into independent ones and exact combinations of those, and solves their
 * normal equations. Like all of search/, it is not trusted. */
#pragma once

#include "verify/rigorous/quadratic.h"

typedef struct {
    VerifiedGram gram;
    VerifiedFactor factor; /* without a shift */
    double shift;          /* a guess below the least eigenvalue */

    /* For each coordinate that the factor does not keep; a count of 0 where none was found. */
    Relation *relations;
    int32_t unrelated;   /* how many those are */
    int32_t unexplained; /* of them, how many are not dependent for lack of rows either */
} Basis;

/* Reorders the gram's coordinates. False if it would take too long, or memory ran out. */
bool basis_factor(Basis *basis, const Statement *st, int64_t *coordinates, int32_t count,
                  const double *d, bool ridge, Arena *arena);

/* The same without the ridge, and with the linear constraints as VerifiedGram.stacked says. */
bool basis_factor_stacked(Basis *basis, const Statement *st, int64_t *coordinates, int32_t count,
                          const double *d, const double *stacked, Arena *arena);

/* The same with the ridge, for d^2 = v. */
bool basis_factor_quadratic(Basis *basis, const Statement *st, const Quadratic *quadratic,
                            int64_t *coordinates, int32_t count, Arena *arena);

bool basis_keeps_all(const Basis *basis);

/* Finds the relations, which must hold in the `live` directions (NULL: all). */
bool basis_relate(Basis *basis, const Statement *st, const bool *live, Arena *arena);

/* x = (C' diag(d^2) C + ridge)^-1 x on the independent coordinates, and 0 on the others. */
void basis_solve(const Basis *basis, long double *x);
