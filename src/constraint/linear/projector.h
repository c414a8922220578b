/* The state of the method in projection.c, for one output. It covers only the columns that are in
 * some row, and keeps rows and columns in the order in which its factor is cheapest. */
#pragma once

#include "constraint/linear/polyhedron.h"
#include "constraint/summand.h"
#include "linalg/solve/givens_ldl.h"

/* A coefficient as a function of the force -C'm on it. While it rests at a kink or a bound, the
 * subgradient takes up a change of force. Keeping the two apart avoids cancellation. */
typedef struct {
    double value, subgradient; /* of l1 |.| and the bounds */
    double rate;               /* d value / d force, where it does not rest */
    Summand h;
} Response;

struct Projector {
    int32_t rows, columns;
    int32_t *row, *column; /* the polyhedron's, for each of these */
    Matrix c, by_rows;
    GivensLdl *factor;

    /* Over the columns. */
    Response *at;
    double *y;      /* the values, perhaps with rounding errors around 0 removed */
    double *reach;  /* the largest magnitude that has gone into each value */
    double *force;  /* -C' direction */
    double *weight; /* in the Newton matrix */
    double *move;   /* weight times force */

    /* Over the rows. */
    double *lower, *upper, *m;
    double *residual, *magnitude; /* C y less the bound that it should meet; and |C| |y| */
    bool *working;
    double *direction, *right, *size;

    double softness; /* the share of its rate with which a resting coefficient counts */
    bool one_by_one; /* the violated rows contradict each other, so only the worst may enter */
    bool blocked;    /* the last step ended where a multiplier reached 0 */
};

/* Sets p->projector. */
bool projector_init(Polyhedron *p, Arena *arena, Error *error);

/* direction.c: sets `direction` and `force` from the residuals. False if memory ran out. */
bool direction_find(Projector *s);

/* The step along the direction at which an inequality's multiplier reaches 0, or INFINITY. */
static inline double projector_row_limit(const Projector *s, int32_t r)
{
    bool crosses = s->lower[r] < s->upper[r] && s->m[r] * s->direction[r] < 0;
    return crosses ? -s->m[r] / s->direction[r] : INFINITY;
}

static inline bool response_rests(const Response *w)
{
    return w->value == w->h.lower || w->value == w->h.upper || (w->value == 0 && w->h.l1 > 0);
}
