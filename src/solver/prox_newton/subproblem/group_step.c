/* Block coordinate descent for a group. The group's own problem is solved nearly exactly on its
 * block of H, and only then do the other members' gradients follow. Proximal gradient steps, in the
 * metric of the diagonal, find out what is 0. Where they are slow, Newton's steps by conjugate
 * gradients take over: a few remove the block's outlying eigenvalues, such as the 0 of a factor's
 * indicators, which sum to a constant. */
#include "base/root.h"
#include "linalg/cost.h"
#include "linalg/kernels/kernels.h"
#include "linalg/solve/conjugate_gradients.h"
#include "solver/prox_newton/subproblem/block.h"

/* A step leaves this share of the group's error. Less is wasted, as the other groups then move. */
static const double REDUCTION = 0.2;

/* A group stays still if its error is below this share of the target. */
static const double CLOSE_ENOUGH = 0.3;

/* The share of a violation that counts in any direction, so that none is missed by chance. */
static const double ACROSS = 0.03;

enum { MOST_ROUNDS = 4, MOST_CG_STEPS = 12 };

/* Minus a member's gradient, soft-thresholded by the l1 weights and clipped by the sign bounds. */
static double shrunk_descent(const WorkingSet *set, int32_t s, double descent)
{
    descent = soft_threshold(descent, set_group_l1(set) + set->h.l1 * set->h.factor[s]);
    return clamp(descent, separable_lower(&set->h, s), separable_upper(&set->h, s));
}

/* A violation v opens a gap in proportion to its part along x. The part across x only turns the
 * gradient, and lengthens it by |v|^2 / (2 weight) at most. A ridge's tolerance is for all of v. */
double group_error(const Subproblem *q, int32_t first, int32_t end, const double *x,
                   const double *gradient)
{
    const WorkingSet *set = q->set;
    double weight = set_group_weight(set, first), squares = 0, along = 0, tolerance = INFINITY;
    double length = sqrt(kernels->dot(x + first, x + first, end - first));
    for (int32_t s = first; s < end; s++) {
        double factor = set->h.factor[s];
        double violation = x[s] == 0 ? shrunk_descent(set, s, -gradient[s])
                                     : gradient[s] + (weight / length + set->h.l2 * factor) * x[s] +
                                           copysign(set_group_l1(set) + set->h.l1 * factor, x[s]);
        squares += square(violation);
        along += violation * x[s];
        tolerance = min_real(tolerance, q->tolerance[s]);
    }
    double error = sqrt(squares);
    if (length == 0)
        return max_real(error - weight, 0) / tolerance;
    if (set->h.l2 == 0 && error < weight)
        error = min_real(error, fabs(along) / length + squares / (2 * weight) + ACROSS * error);
    return error / tolerance;
}

/* The minimiser of sum (m_s x_s^2 / 2 - descent_s x_s) + weight |x| is x_s = t descent_s / (m_s t +
 * weight), where t = |x| makes the norm of descent / (m t + weight) equal to 1. The reciprocal of
 * that norm is nearly linear in t, and exactly so for equal m. */
static double group_length(const double *descent, const double *metric, int32_t size, double weight)
{
    Root root = root_start(0, 0, INFINITY);
    double miss, rate;
    do {
        double squares = 0, fall = 0;
        for (int32_t s = 0; s < size; s++) {
            double inverse = 1 / (metric[s] * root.at + weight),
                   part = square(descent[s] * inverse);
            squares += part;
            fall += part * inverse * metric[s];
        }
        miss = 1 - 1 / sqrt(squares);
        rate = -fall / (squares * sqrt(squares));
    } while (root_update(&root, miss, rate, 1e-15));
    return root.at;
}

void group_propose(const Subproblem *q, int32_t first, int32_t end, double stiffness,
                   const double *x, const double *gradient, double *best)
{
    const WorkingSet *set = q->set;
    double *metric = set->scratch, weight = set_group_weight(set, first), squares = 0;
    for (int32_t s = first; s < end; s++) {
        double curvature = stiffness * q->hessian->diagonal[s];
        best[s] = shrunk_descent(set, s, curvature * x[s] - gradient[s]);
        metric[s] = curvature + set->h.l2 * set->h.factor[s];
        squares += square(best[s]);
    }
    double length = sqrt(squares) <= weight ? 0
                    : weight == 0           ? 1
                                  : group_length(best + first, metric + first, end - first, weight);
    for (int32_t s = first; s < end; s++)
        best[s] = length == 0 ? 0 : length * best[s] / (metric[s] * length + weight);
}

/* Stiffens the metric until the step descends. False if rounding prevents that. */
static bool gradient_step(const Block *b, double *stiffness)
{
    const double *diagonal = b->q->hessian->diagonal;
    for (;;) {
        group_propose(b->q, b->first, b->end, *stiffness, b->x, b->gradient, b->trial);
        block_attempt(b);
        double squares = 0, curvature = 0;
        for (int32_t s = b->first; s < b->end; s++) {
            squares += diagonal[s] * square(b->change[s]);
            curvature += b->change[s] * b->image[s];
        }
        if (!(curvature > 1.5 * *stiffness * squares)) { /* any factor below 2 descends */
            block_accept(b);
            return squares > 0;
        }
        *stiffness = curvature / squares;
    }
}

static bool newton_times(void *context, const double *in, double *out, Error *error)
{
    (void)error;
    const Block *b = context;
    const double *curvature = b->curvature + b->first, *radial = b->radial + b->first;
    int32_t size = b->end - b->first;
    double along = kernels->dot(radial, in, size);
    block_times(b, in, out);
    for (int32_t i = 0; i < size; i++)
        out[i] = isinf(curvature[i]) ? 0 : out[i] + curvature[i] * in[i] - along * radial[i];
    return true;
}

/* Inverts Newton's matrix with H's diagonal in place of H, by Sherman and Morrison's formula. */
static bool precondition(void *context, const double *in, double *out, Error *error)
{
    (void)error;
    const Block *b = context;
    const double *inverse = b->trial + b->first, *radial = b->radial + b->first;
    int32_t size = b->end - b->first;
    double along = 0, rest = 1;
    for (int32_t i = 0; i < size; i++) {
        along += radial[i] * inverse[i] * in[i];
        rest -= radial[i] * inverse[i] * radial[i];
    }
    along /= max_real(rest, 1e-8); /* below that it is mostly rounding error */
    for (int32_t i = 0; i < size; i++)
        out[i] = inverse[i] * (in[i] + along * radial[i]);
    return true;
}

static void newton_step(Block *b, double reduction)
{
    if (block_linearise(b) == 0)
        return;
    for (int32_t s = b->first; s < b->end; s++)
        b->trial[s] = 1 / (b->q->hessian->diagonal[s] + b->curvature[s]);
    ConjugateGradients cg = {.size = b->end - b->first,
                             .context = b,
                             .multiply = newton_times,
                             .precondition = precondition,
                             .most_steps = MOST_CG_STEPS,
                             .reduction = reduction,
                             .x = b->step + b->first,
                             .residual = b->descent + b->first,
                             .direction = b->change + b->first,
                             .product = b->image + b->first};
    conjugate_gradients(&cg, NULL);
    block_search(b);
}

static double block_error(const Block *b)
{
    return group_error(b->q, b->first, b->end, b->x, b->gradient);
}

static void solve_block(Block *b, double wanted)
{
    double stiffness = 1;
    for (int rounds = 0; rounds < MOST_ROUNDS; rounds++) {
        if (!gradient_step(b, &stiffness) || !(block_error(b) > wanted))
            return;
        newton_step(b, REDUCTION);
        if (!(block_error(b) > wanted))
            return;
    }
}

/* Without the block there is one gradient step. Scaled to a unit diagonal, the block's eigenvalues
 * are at most the number of its features. */
static void step_blindly(const Block *b)
{
    const double reach = 0.55; /* a step descends as long as it is below 2 / L */
    double features = (double)(b->end - b->first) / b->q->set->problem->outputs;
    group_propose(b->q, b->first, b->end, max_real(reach * features, 1), b->q->x, b->gradient,
                  b->x);
}

double group_step(Subproblem *q, int32_t first, int32_t end)
{
    Block b = block_start(q, first, end, NULL, 0);
    double error = block_error(&b), enough = CLOSE_ENOUGH * q->target;
    q->effort += (end - first) * (q->hessian->matrix ? COST_VISIT : q->hessian->effort[first] / 2);
    if (!(error > enough))
        return error;
    if ((b.matrix = group_block(q, first, end, &b.pitch)))
        solve_block(&b, max_real(REDUCTION * error, enough / 2));
    else
        step_blindly(&b);
    block_finish(&b);
    return error;
}
