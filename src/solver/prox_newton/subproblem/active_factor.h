/* The factor H_AA = R'R of a dense Hessian on the active set A, with the penalty's curvature. It
 * lives on through working sets and lambdas, and each change of A costs size^2. */
#pragma once

#include "linalg/solve/cholesky_update.h"
#include "solver/prox_newton/subproblem/state.h"

enum { OUTSIDE = -1 };

struct ActiveFactor {
    Arena *arena;
    UpdatedCholesky r;
    int64_t version;   /* of the Hessian */
    int32_t *member;   /* at each place of the factor */
    double *curvature; /* the penalty's curvature that went in with it */
    int32_t *place;    /* of each member, or OUTSIDE */
    int32_t *changes;  /* the members to append, or the places to drop */
};

/* Makes A the members around which the penalty is smooth at q->x, by updates or anew. */
bool active_factor_match(Subproblem *q, Error *error);

/* Appends `count` members. One that would make the factor indefinite stays outside. */
void active_factor_append(const Subproblem *q, int32_t count);

/* Drops `count` places, in any order. `y` is as for updated_cholesky_remove. */
void active_factor_drop(ActiveFactor *factor, int32_t count, double *y);
