/* What the convex separable part does to one coefficient:
 *
 *     l1 |x| + l2 x^2 / 2   on [lower, upper]. */
#pragma once

#include "loss/loss.h"
#include "penalty/separable.h"

typedef struct {
    double l1, l2, lower, upper;
} Piece;

static inline Piece piece_at(const Separable *h, int32_t j)
{
    return (Piece){h->factor[j] * h->l1, h->factor[j] * h->l2, separable_lower(h, j),
                   separable_upper(h, j)};
}

static inline double interval_nearest(Interval interval, double value)
{
    return clamp(value, interval.lower, interval.upper);
}

/* Where the conjugate is finite. */
static inline Interval piece_domain(Piece piece)
{
    bool flat = piece.l2 == 0;
    return (Interval){flat && piece.lower == -INFINITY ? -piece.l1 : -INFINITY,
                      flat && piece.upper == INFINITY ? piece.l1 : INFINITY};
}

static inline Interval piece_subdifferential(Piece piece, double x)
{
    return (Interval){x <= piece.lower ? -INFINITY : piece.l2 * x + (x > 0 ? piece.l1 : -piece.l1),
                      x >= piece.upper ? INFINITY : piece.l2 * x + (x < 0 ? -piece.l1 : piece.l1)};
}

/* The x that attains the conjugate at q. It is infinite outside the conjugate's domain. */
static inline double piece_maximiser(Piece piece, double q)
{
    double excess = soft_threshold(q, piece.l1);
    return clamp(excess == 0 ? 0 : excess / piece.l2, piece.lower, piece.upper);
}
