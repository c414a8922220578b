/* The active set of a point: the members around which the penalty is smooth. */
#pragma once

#include "solver/prox_newton/working_set.h"

/* The interval around x on which h_s is one quadratic, and its derivatives at x. */
typedef struct {
    double lower, upper;
    double slope, curvature;
} Piece;

/* `l1` is a further weight on |x|. */
static inline Piece piece_at(const Separable *h, int32_t s, double x, double l1)
{
    double factor = h->factor[s];
    l1 += h->l1 * factor;
    Piece piece = {separable_lower(h, s), separable_upper(h, s),
                   copysign(l1, x) + h->l2 * factor * x, h->l2 * factor};
    double lambda = h->concave_lambda * factor, near = 0, far = INFINITY;
    if (l1 == 0 && lambda == 0)
        return piece;
    if (lambda > 0) {
        double knots[2];
        for (int at = h->concave->knots(lambda, h->gamma, knots) - 1; at >= 0 && near == 0; at--)
            *(knots[at] <= fabs(x) ? &near : &far) = knots[at];
        piece.slope += copysign(h->concave->slope(fabs(x), lambda, h->gamma), x);
        piece.curvature += h->concave->curvature(fabs(x), lambda, h->gamma);
    }
    piece.lower = max_real(piece.lower, x > 0 ? near : -far);
    piece.upper = min_real(piece.upper, x > 0 ? far : -near);
    return piece;
}

/* The same for a member, with the l1 part of its group's norm. */
static inline Piece member_piece(const WorkingSet *set, int32_t s, double x)
{
    return piece_at(&set->h, s, x, set->group[s] == NO_GROUP ? 0 : set_group_l1(set));
}

/* x + change, but a member at 0 stays there, and any other stops at a kink or a bound. */
static inline double member_move(const WorkingSet *set, int32_t s, double x, double change)
{
    Piece piece = member_piece(set, s, x);
    return x == 0 ? 0 : clamp(x + change, piece.lower, piece.upper);
}

static inline bool piece_is_open(Piece piece, double x)
{
    return piece.lower < x && x < piece.upper;
}
