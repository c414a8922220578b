/* A point on its way to the optimum, with its derivatives and its active set. newton.h moves it. */
#pragma once

#include "verify/rigorous/quadratic.h"

typedef struct {
    const Statement *st;
    double *w;
    bool *frozen;     /* for each column: its coefficients stay as they are */
    bool keeps_zeros; /* no KKT violator joins the active set, and knots are smoothed */
    bool skips_zeros; /* q is taken to be 0 where l1 holds a coefficient at 0, which saves a pass */

    double *u;         /* loss'(z); after a step, its linear prediction */
    double *anchor;    /* under Cox's loss, the predictor whose derivative u is */
    double *curvature; /* loss''(z); for coupled classes, their probabilities */
    double *q;         /* minus the loss's gradient */

    int64_t *active; /* the coordinates where h is differentiable, and the KKT violators */
    int32_t count;
    double *move; /* scratch: a change of z */
} Polish;

/* The steps ignore any ball, and so serve only inside it. */
static inline bool polish_applies(const Statement *st)
{
    return (st->loss->curvature || st->cox) && st->term_count == 0;
}

/* Starts from a copy of w, and freezes the features that the model leaves out. */
bool polish_init(Polish *polish, const Statement *st, const double *w, Arena *arena);

/* Sets u, any anchor and the curvature from st->z, which must hold the predictors at w. It reads
 * only those fields and st, and the curvature may be NULL. */
void polish_differentiate(Polish *polish);

/* Sets those from w, and then q and the active set. */
void polish_evaluate(Polish *polish);

/* Sets q and the active set from a quadratic, and returns the loss. `q` is scratch. */
double polish_evaluate_quadratic(Polish *polish, const Quadratic *quadratic, Enclosure *q);

/* The side of 0 on which a coordinate lies, or towards which q pulls it. */
double polish_side(const Polish *polish, int64_t at);

/* q less the derivative of h on that side. */
double polish_residual(const Polish *polish, int64_t at);
