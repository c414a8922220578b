/* ADMM in scaled form, over-relaxed (Boyd, Parikh, Chu, Peleato and Eckstein, 2011, Distributed
 * optimization and statistical learning via the alternating direction method of multipliers):
 *
 *     x <- argmin q(x) + |K x - (z - y)|^2 / 2
 *     s <- alpha K x + (1 - alpha) z + y
 *     z <- prox_g(s),     y <- s - z.
 *
 * With alpha = 1 it is Douglas-Rachford splitting with the step 1/rho, s <- s + prox_q(2 z - s) - z
 * (Lions and Mercier, 1979, Splitting algorithms for the sum of two nonlinear operators). */
#include "linalg/vector.h"
#include "solver/splitting/splitting.h"

/* alpha. Any in (0, 2) converges; larger ones take longer steps, and oscillate more. */
static const double RELAXATION = 1.6;

static bool relaxed_step(Splitting *s, double alpha, Error *error)
{
    if (!splitting_balance(s, error))
        return false;
    vector_combine(s->image, 1, s->point, -1, s->dual, s->size);
    if (!splitting_solve(s, error))
        return false;
    vector_add_scaled(s->dual, alpha, s->image, s->size);
    vector_add_scaled(s->dual, 1 - alpha, s->point, s->size);
    splitting_prox(s);
    return true;
}

static bool admm_step(void *state, Error *error)
{
    return relaxed_step(state, RELAXATION, error);
}

static bool douglas_rachford_step(void *state, Error *error)
{
    return relaxed_step(state, 1, error);
}

const Method admm_method = {
    .name = "admm",
    .takes = TAKES_RHO,
    .max_iterations = 100000,
    .cheap_steps = true,
    .objection = loss_prox_objection,
    .start = splitting_start,
    .begin = splitting_begin,
    .step = admm_step,
    .publish = splitting_publish,
};

const Method douglas_rachford_method = {
    .name = "douglas-rachford",
    .takes = TAKES_RHO,
    .max_iterations = 100000,
    .cheap_steps = true,
    .objection = loss_prox_objection,
    .start = splitting_start,
    .begin = splitting_begin,
    .step = douglas_rachford_step,
    .publish = splitting_publish,
};
