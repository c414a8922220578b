/* How the members' KKT violations add up to an estimate of the gap, in units of the gap wanted.
 * Let e be a member's violation, and t its l1 weight.
 *
 * - Under l1 alone, a non-zero member adds e |x| to the gap. But if its |gradient| exceeds t, the
 *   whole dual point must shrink by e / t, which adds e / t of the whole penalty. So the sum of
 *   e |x| must be small, and only the excesses must be small one by one. The sum converges far
 *   sooner than the largest e, and the excesses are cheap to remove afterwards.
 * - Under a ridge c, it adds e^2 / (2 c). An unpenalised member counts likewise. But the dual
 *   repair that cancels its gradient moves the others' by about as much, so that is an excess too.
 * - Groups, and members under a concave penalty, count by their largest violation. */
#pragma once

#include "problem/problem.h"

/* How the wanted gap is divided between the linear sum and the excess, and the most that
 * both together may take. */
static const double LINEAR_SHARE = 0.6, EXCESS_SHARE = 0.2, BOTH_SHARES = 0.92;

/* A one-sided step (hessian/sweep.h) goes this far past the constraint. More ends sooner, but
 * leaves more slack. */
static const double OVER_RELAXATION = 1.5;

/* One-sided sweeps may raise the bulk by this factor. After so many, full ones take over again. */
static const double BULK_GROWTH = 1.15;
enum { MOST_ONE_SIDED = 10 };

typedef struct {
    double linear;  /* the sum of e |x| */
    double squares; /* the sum of (e / tolerance)^2 */
    double largest; /* of e / tolerance, among groups and concave members */
    double excess;  /* the largest (|gradient| - t) / tolerance under l1 alone */
} Errors;

static inline bool is_under_l1_alone(const Separable *h, int32_t s)
{
    return h->l1 * h->factor[s] > 0 && h->l2 == 0 && !h->concave;
}

/* Adds member s, where |x| = magnitude and error = violation / tolerance. `exceeds` says whether
 * |gradient| > t. */
static inline void errors_add(Errors *errors, const Separable *h, int32_t s, double magnitude,
                              bool exceeds, double violation, double error)
{
    if (is_under_l1_alone(h, s)) {
        errors->linear += violation * magnitude;
        errors->excess = max_real(errors->excess, error * exceeds);
    } else if (h->concave) {
        errors->largest = max_real(error, errors->largest);
    } else {
        errors->squares += square(error);
    }
}

/* The *bulk*: all but the excess, where the linear sum may reach `budget`. Passes on a NaN. */
static inline double errors_bulk(Errors errors, double budget)
{
    double sums = errors.linear / budget + sqrt(errors.squares);
    return isnan(errors.largest) ? NAN : max_real(sums, errors.largest);
}

/* The share of the wanted gap that this bulk leaves for the excess. */
static inline double excess_share(double bulk)
{
    return BOTH_SHARES - LINEAR_SHARE * min_real(bulk, BULK_GROWTH);
}

/* The excess, in units of that share. */
static inline double excess_beside(double excess, double bulk)
{
    return excess * EXCESS_SHARE / excess_share(bulk);
}

/* Where the gradient exceeds a norm's weight by the share r, the dual point must shrink by as much,
 * which opens a gap of r G + r^2 loss. For risk sets the second term is about r^2 times their size,
 * and at most r loss. This is the r that opens the gap `allowed`. */
static inline double allowed_excess(const Problem *problem, double loss, double penalty,
                                    double allowed)
{
    if (!loss_couples_rows(problem->loss.kind))
        return allowed / (penalty + sqrt(allowed) * sqrt(loss));
    return allowed / (penalty + min_real(loss, sqrt(allowed * (double)problem->loss.rows / 2)));
}
