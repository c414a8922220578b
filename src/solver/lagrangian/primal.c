/* Recovers a primal point. The base's prox point is feasible, but has the terms' zeros and ties
 * only approximately. */
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* The share of the wanted gap that exact zeros and ties may cost. */
static const double PRICE_OF_EXACTNESS = 0.1;

static bool is_fixed(const Separable *h, int32_t j, double x)
{
    return x == separable_lower(h, j) || x == separable_upper(h, j) ||
           (x == 0 && h->l1 * h->factor[j] > 0);
}

/* x <- the term's prox at x + step D'm, which is x itself at the optimum. Entries at a bound or a
 * kink of the base stay, as do the zeros of earlier terms. */
static void snap_to_term(Lagrangian *s, int t, double *x)
{
    const Regulariser *g = &s->problem->regulariser;
    const Separable *h = &g->separable;
    const Term *term = &g->terms[t];
    double *snapped = s->gathered, step = s->sigma / (s->term_sigma[t] * term->map_norm2);
    vector_copy(snapped, s->x, s->problem->size);
    term_add_adjoint(term, step, s->terms.multiplier + term->offset, snapped);
    term_prox(term, step, snapped, s->terms.next + term->offset);
    for (int32_t j = 0; j < term->features; j++)
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            if (x[i] != 0 && !is_fixed(h, j, x[i]) && (snapped[i] == 0 || t == 0))
                x[i] = clamp(snapped[i], separable_lower(h, j), separable_upper(h, j));
}

/* Scales the entries that are not fixed until the constraints hold, which keeps zeros and ties. */
static void rescale(const Regulariser *g, double *x)
{
    const Separable *h = &g->separable;
    int64_t count = (int64_t)g->coordinates.features * h->outputs;
    double sums[2][2] = {{0}}; /* |w|_1 and |w|_2^2 of the free entries, and of the fixed ones */
    for (int64_t i = 0; i < count; i++) {
        int32_t j = (int32_t)(i / h->outputs);
        double w = fabs(x[i]) / g->coordinates.scale[j], *sum = sums[is_fixed(h, j, x[i])];
        sum[0] += w;
        sum[1] += w * w;
    }
    double factor = constraints_feasible_factor(&g->constraints, sums[0], sums[1]);
    for (int64_t i = 0; i < count && isfinite(factor); i++) {
        int32_t j = (int32_t)(i / h->outputs);
        if (!is_fixed(h, j, x[i]))
            x[i] = clamp(factor * x[i], separable_lower(h, j), separable_upper(h, j));
    }
}

static double objective_at(Lagrangian *s, const double *x)
{
    problem_predict(s->problem, x, s->loss.trial);
    return problem_objective(s->problem, x, s->loss.trial);
}

void primal_recover(Lagrangian *s)
{
    const Problem *problem = s->problem;
    const Regulariser *g = &problem->regulariser;
    double *x = s->run->x, *snapped = s->spread;
    NormalSystem system = working_system(s);
    vector_fill(snapped, 0, problem->size);
    normal_scatter(&system, problem->outputs, s->nearest, snapped);
    if (constraints_violated(&g->constraints, &g->coordinates, snapped) ||
        !linear_part_restore(s, snapped))
        return; /* the multipliers have overflowed, and run->x stays */
    vector_copy(x, snapped, problem->size);
    if (g->term_count == 0)
        return;
    for (int t = 0; t < g->term_count; t++)
        if (g->terms[t].weight > 0 && g->terms[t].size > 0 && term_has_prox(&g->terms[t]))
            snap_to_term(s, t, snapped);
    if (regulariser_is_bounded(g))
        rescale(g, snapped);
    if (linear_part_restore(s, snapped) &&
        !constraints_violated(&g->constraints, &g->coordinates, snapped) &&
        objective_at(s, snapped) <= objective_at(s, x) + PRICE_OF_EXACTNESS * s->run->wanted_gap)
        vector_copy(x, snapped, problem->size);
}
