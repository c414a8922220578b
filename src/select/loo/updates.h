/* For least squares under the lasso, H is the Gram matrix of the active set, whatever lambda is. A
 * column that joins or leaves changes H^-1 by +- c c' / pivot, and so each row's influence
 * (influence.h) by +- (A c)_i^2 / pivot. */
#pragma once

#include "linalg/design/four_products.h"
#include "linalg/gram/covariance.h"
#include "select/loo/basis.h"

typedef struct {
    InverseHessian inverse;
    double *influence;
    const Covariance *covariance; /* the caller may lend one, which spares passes over the data */

    /* Private. */
    const Design *design;
    int32_t *column;
    bool *wanted, *member; /* for each of the design's columns */
    double *direction, *cross, *image;
    Arena *arena;

    /* The products A c wait until there are four. */
    int waiting;
    Four *directions, *images, factors;
    int32_t *used, used_count; /* the columns in which some waiting c is not 0 */
    bool *is_used;
} Updates;

bool updates_init(Updates *updates, const Design *design, Arena *arena, Error *error);

/* Moves to this active set, which has no curvature, and in the same pass sets z = A x. The items of
 * both lie `stride` apart. */
bool updates_follow(Updates *updates, const Basis *basis, const double *x, double *z,
                    int64_t stride, Error *error);
