/* Cyclic coordinate descent: x_s <- prox(x_s - gradient_s / H_ss). Each form of the Hessian
 * compiles its own copy of the loop, as a call would cost as much as a short column.
 *
 * In the dual, a step projects onto the constraint |gradient_s| <= t, or takes back an earlier
 * projection. Without the taking back, over-relaxed projections reach a feasible point in a few
 * sweeps (Motzkin and Schoenberg, 1954, The relaxation method for linear inequalities), however
 * slowly the full iteration converges. Those one-sided steps descend too. */
#pragma once

#include "base/wide.h"
#include "solver/prox_newton/errors.h"
#include "solver/prox_newton/hessian/hessian.h"

/* A form's product and move, on whatever state it keeps for the length of a sweep. */
typedef double SweepProduct(void *state, int64_t s);
typedef void SweepMove(void *state, int64_t s, double change);

ALWAYS_INLINE void sweep_with(const Hessian *hessian, const Sweep *sweep, void *state,
                              SweepProduct *product, SweepMove *move)
{
    const Separable *h = &hessian->set->h;
    const Coordinate *coordinates = sweep->coordinates;
    double *x = sweep->x, *changes = sweep->changes;
    if (sweep->kind == SWEEP_FULL && !h->lower && !h->concave) {
        for (int64_t s = sweep->first, end = sweep->end; s < end; s++) {
            const Coordinate *c = &coordinates[s];
            double point = x[s] - c->step * (c->gradient + product(state, s));
            double best = soft_threshold(point, c->threshold) * c->shrink;
            double change = changes[s] = best - x[s];
            if (fabs(change) > c->negligible || (change != 0 && best * x[s] == 0)) {
                move(state, s, change);
                x[s] = best;
            }
        }
        return;
    }
    for (int32_t s = sweep->first; s < sweep->end; s++) {
        const Coordinate *c = &coordinates[s];
        double step = c->step, gradient = c->gradient + product(state, s);
        double best = separable_prox_at(h, s, step, x[s] - step * gradient);
        changes[s] = best - x[s];
        if (sweep->kind == SWEEP_ONE_SIDED && is_under_l1_alone(h, s)) {
            if (step * fabs(gradient) <= c->threshold || fabs(changes[s]) <= c->negligible)
                continue;
            step *= OVER_RELAXATION;
            best = separable_prox_at(h, s, step, x[s] - step * gradient);
        }
        if (fabs(best - x[s]) > c->negligible || (best == 0) != (x[s] == 0)) {
            move(state, s, best - x[s]);
            x[s] = best;
        }
    }
}

/* The sweep of a form whose state is just itself. */
#define DEFINE_SWEEP(name, product, move)                                                          \
    ALWAYS_INLINE double name##_product(void *state, int64_t s)                                    \
    {                                                                                              \
        return product(state, (int32_t)s);                                                         \
    }                                                                                              \
    ALWAYS_INLINE void name##_move(void *state, int64_t s, double change)                          \
    {                                                                                              \
        move(state, (int32_t)s, change);                                                           \
    }                                                                                              \
    static WIDE void name(Hessian *hessian, const Sweep *steps)                                    \
    {                                                                                              \
        sweep_with(hessian, steps, hessian, name##_product, name##_move);                          \
    }
